"""What a subcommand hands back, and its forms as JSON and a picture."""

from __future__ import annotations

import io
import json
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import smacofpy

if TYPE_CHECKING:
    import pandas as pd

    from smacofpy.results.base import Result

_FIT_FIELDS = (
    *("model", "type", "ndim", "nobj", "approximate"),
    *("stress", "raw_stress", "niter", "converged", "stopped_by"),
)


@dataclass(frozen=True)
class Report:
    """`table` is the CSV, and in JSON it stands under `table_name`, after the `fields`.

    `result` gives the summary and the picture. `fields` is called only when JSON is wanted.
    """

    table: pd.DataFrame
    result: Result
    fields: Callable[[], Mapping[str, object]] = dict
    table_name: str = "conf"
    is_new: bool = True  # a fit that was loaded needs no summary


def assessed(report: Report, found: Any) -> Report:
    """With the answers of `assess` among its fields."""
    answers = {"ok": found.ok, "checks": found.table}
    return replace(report, fields=lambda: {**report.fields(), "assessment": answers})


def fit_fields(fit: Any) -> dict[str, object]:
    """The figures that iterative fits share, as far as this one has them."""
    fields = {name: getattr(fit, name) for name in _FIT_FIELDS if hasattr(fit, name)}
    if fields.get("type") == "power":
        fields["power"] = fit.power
    options = getattr(fit, "options", {})
    fields["options"] = {
        name: value if value is None or isinstance(value, str | int | float) else "given"
        for name, value in options.items()
    }
    if (options.get("n_starts") or 1) > 1 and hasattr(fit, "minima"):
        fields["minima"] = fit.minima
    return fields


def loss_fields(fit: Any, data_units: bool = False) -> dict[str, object]:
    """The loss and its scale, and the cells that a robust one discounts."""
    fields = {"loss": fit.loss, "loss_scale": fit.loss_scale}
    if fit.loss_scale is not None:
        fields["outliers"] = fit.outliers(data_units=bool(data_units)).to_dict("records")
    return fields


def as_json(report: Report, warnings: Sequence[str]) -> bytes:
    content = {
        "version": smacofpy.__version__,
        **report.fields(),
        report.table_name: report.table,
        "warnings": warnings,
    }
    return (json.dumps(_plain(content), ensure_ascii=False, indent=2) + "\n").encode()


def _plain(value: Any) -> Any:
    """Tables become objects keyed by label, and numbers that JSON lacks become null."""
    import numpy as np
    import pandas as pd

    if isinstance(value, pd.DataFrame | pd.Series) and value.index.nlevels > 1:
        return {str(key): _plain(value.loc[key]) for key in value.index.unique(0)}
    if isinstance(value, pd.DataFrame):
        return _plain(value.to_dict("index"))
    if isinstance(value, pd.Series | Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic | pd.Index):
        return _plain(value.tolist())
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def as_picture(result: Result, kind: str | None, file_format: str) -> bytes:
    import matplotlib

    matplotlib.use("agg")  # never opens a window
    from matplotlib import pyplot

    figure: Any = result.plot(kind).figure
    picture = io.BytesIO()
    try:
        figure.savefig(picture, format=file_format, dpi=150)
    finally:
        pyplot.close(figure)
    return picture.getvalue()
