"""The options that the unfolding of one table shares with that of several."""

from dataclasses import replace
from functools import partial
from typing import Annotated

from smacofpy import _checks
from smacofpy.engine.loop import Control
from smacofpy.errors import OptionError
from smacofpy.models.options import Restarted, Transformed, Weighted, one_of, record


@record
class PenalisedOptions(Weighted, Transformed, Restarted):
    ties: Annotated[str, one_of("primary", "secondary")]
    lambda_: Annotated[float, partial(_checks.number, most=1)]
    omega: Annotated[float, partial(_checks.number, most=1e12)]

    def check_together(self) -> None:
        if self.lambda_ == 0:
            raise OptionError("lambda_ must be above 0, or the loss would ignore the map.")

    @property
    def control(self) -> Control:
        return replace(super().control, relative=True)
