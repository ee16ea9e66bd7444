"""The options of `mds`, in all its forms."""

from typing import Annotated, Any

from smacofpy import _checks
from smacofpy.engine.minkowski_pairs import checked_exponent
from smacofpy.models.options import Count, Flag, TableOptions, one_of, optional, record

Exponent = Annotated[float, lambda _, q: checked_exponent(q)]


@record
class MdsOptions(TableOptions):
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
    low_memory: Annotated[bool | None, optional(_checks.flag)]

    def check_together(self) -> None:
        super().check_together()
        checked_exponent(self.minkowski, self.principal)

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
