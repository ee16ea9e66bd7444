"""The result of full-dimensional scaling."""

from dataclasses import dataclass

from smacofpy.results.mds import MdsResult


@dataclass(frozen=True, repr=False, eq=False)
class FullMdsResult(MdsResult):
    """The best map in any number of dimensions, on its principal axes.

    Examples
    --------
    >>> import smacofpy
    >>> fit = smacofpy.full_mds(smacofpy.datasets.load("ekman"))
    >>> fit.rank, fit.gap < 1e-3
    (9, True)
    """

    _lower_bound: float

    _title = "Full-dimensional SMACOF"

    @property
    def rank(self) -> int:
        """The number of dimensions that the map uses. More would not lower stress."""
        return self.ndim

    @property
    def lower_bound(self) -> float:
        """Stress-1 that no ratio fit beats, in any dimension. It holds without convergence too."""
        return self._lower_bound

    @property
    def gap(self) -> float:
        """`stress` minus `lower_bound`, which falls to 0 as the fit converges."""
        return self.stress - self._lower_bound

    def _facts(self) -> dict[str, object]:
        facts = {**super()._facts(), "Lower bound": self.lower_bound}
        facts.pop("Solver", None)
        return facts
