"""What the options of a fit to one table say about its transformation."""

from collections.abc import Mapping
from typing import Any


def is_by_row(options: Mapping[str, Any]) -> bool:
    return options.get("conditionality") == "row"


def is_bounded(options: Mapping[str, Any]) -> bool:
    return options.get("lower") is not None or options.get("upper") is not None


def _chains(options: Mapping[str, Any]) -> int:
    """Of pairs. The order of `smacof_constraint`, a mapping, concerns the coordinates."""
    order = options.get("order")
    return len(order) if isinstance(order, list) else 0


def has_curve(options: Mapping[str, Any]) -> bool:
    """Whether one function turns dissimilarities into the disparities."""
    return not (is_by_row(options) or is_bounded(options) or _chains(options))


def described(options: Mapping[str, Any]) -> str:
    kind, smooth = str(options.get("type", "ratio")), bool(options.get("smooth"))
    if chains := _chains(options):
        kind = f"partial order, {chains:,} chain{'s' * (chains != 1)}"
    elif kind == "ordinal":
        kind += f", {'secondary' if smooth else options['ties']} ties"
    if is_bounded(options):
        kind = "within bounds" if kind == "ratio" else f"{kind}, within bounds"
    return kind + ", smooth" * smooth + ", by row" * is_by_row(options)
