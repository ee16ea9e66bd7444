"""The options of a robust loss."""

from functools import partial
from typing import Annotated

from smacofpy import _checks
from smacofpy.engine.losses import ROBUST
from smacofpy.errors import OptionError
from smacofpy.models.options import Options, one_of, optional, record


@record
class LossOptions(Options):
    loss: Annotated[str, one_of("stress", *ROBUST)]
    loss_scale: Annotated[float | None, optional(partial(_checks.number, least=1e-300))]

    def check_scale(self) -> None:
        if self.loss_scale is not None and self.loss not in ROBUST:
            raise OptionError("loss_scale tunes loss='huber', 'tukey' and 'cauchy'. Drop it.")
