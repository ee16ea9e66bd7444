"""The options of `mds`, in all its forms."""

from typing import Annotated, Any

from smacofpy import _checks
from smacofpy.engine.losses import LOSSES
from smacofpy.engine.minkowski_pairs import checked_exponent
from smacofpy.errors import OptionError
from smacofpy.models.losses.options import LossOptions
from smacofpy.models.options import Count, Flag, TableOptions, one_of, optional, record

Exponent = Annotated[float, lambda _, q: checked_exponent(q)]


@record
class MdsOptions(LossOptions, TableOptions):
    principal: Flag
    relax: Flag
    modulus: Count
    minkowski: Exponent
    order: Any
    conditionality: Annotated[str, one_of("unconditional", "row")]
    lower: Any
    upper: Any
    smooth: Flag
    landmarks: Any
    loss: Annotated[str, one_of(*LOSSES)]
    low_memory: Annotated[bool | None, optional(_checks.flag)]
    negative: Annotated[str, one_of("error", "zero")] = "error"  # as fits saved without it did

    def check_together(self) -> None:
        super().check_together()
        self.check_scale()
        checked_exponent(self.minkowski, self.principal)
        if self.loss != "stress":
            plain = {"minkowski": self.minkowski != 2, "relax": self.relax}
            plain["modulus"] = self.modulus > 1
            for name in self.conic + [name for name in plain if plain[name]]:
                raise OptionError(f"{name} is only for loss='stress'. Drop one of the two.")

    @property
    def conic(self) -> list[str]:
        """The names of the options in use that give the disparities a cone of their own."""
        used = {
            "order": self.order is not None,
            "conditionality='row'": self.conditionality == "row",
            "lower": self.lower is not None,
            "upper": self.upper is not None,
            "smooth": self.smooth,
        }
        return [name for name in used if used[name]]
