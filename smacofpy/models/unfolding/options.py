"""The options that the unfolding of one table shares with that of several."""

from dataclasses import replace
from functools import partial
from typing import Annotated

from smacofpy import _checks
from smacofpy.engine.loop import Control
from smacofpy.errors import OptionError
from smacofpy.models.losses.options import LossOptions
from smacofpy.models.options import Restarted, Transformed, Weighted, one_of, record


@record
class PenalisedOptions(LossOptions, Weighted, Transformed, Restarted):
    ties: Annotated[str, one_of("primary", "secondary")]
    lambda_: Annotated[float, partial(_checks.number, most=1)]
    omega: Annotated[float, partial(_checks.number, most=1e12)]

    def check_together(self) -> None:
        self.check_scale()
        if self.lambda_ == 0:
            raise OptionError("lambda_ must be above 0, or the loss would ignore the map.")
        if self.loss != "stress" and self.transforms:
            raise OptionError(
                f"loss={self.loss!r} cannot go with {self.transforms} in unfolding. A "
                "transformation needs a penalty on equal disparities, and a robust loss could pay "
                "that with a few discounted cells and make the rest equal. Use a ratio fit that is "
                "not by row."
            )

    @property
    def transforms(self) -> str:
        """The option under which the disparities are fitted, if any."""
        if self.type != "ratio":
            return f"type={self.type!r}"
        return "conditionality='row'" * (self["conditionality"] == "row")

    @property
    def control(self) -> Control:
        return replace(super().control, relative=True)
