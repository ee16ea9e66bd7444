"""What one pair adds to a loss, given its disparity t and its distance d.

Each is scaled so that it is (t − d)², times `stiffness`, where the two are close.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from smacofpy._typing import FloatArray

OUTLYING = 3.0  # standard deviations of the sound residuals
FLOOR = 0.01  # of a divisor that is transformed, over the root mean square distance


class PairLoss(ABC):
    degree: ClassVar[int] = 2  # the power of the data's unit in which the loss comes

    @abstractmethod
    def values(self, t: FloatArray, d: FloatArray) -> FloatArray: ...

    @abstractmethod
    def by_distance(self, t: FloatArray, d: FloatArray) -> FloatArray:
        """Half the derivative."""

    @abstractmethod
    def by_disparity(self, t: FloatArray, d: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Half the derivative, and a positive curvature for a Newton step."""

    def stiffness(self, t: FloatArray) -> FloatArray | None:
        """Half the second derivative at d = t; None for 1."""
        return None


class Squares(PairLoss):
    def values(self, t: FloatArray, d: FloatArray) -> FloatArray:
        return (t - d) ** 2

    def by_distance(self, t: FloatArray, d: FloatArray) -> FloatArray:
        return d - t

    def by_disparity(self, t: FloatArray, d: FloatArray) -> tuple[FloatArray, FloatArray]:
        return t - d, np.ones(t.shape)


@dataclass(frozen=True)
class Robust(PairLoss):
    """ρ(t − d). Since ρ'' ≤ 2, a plain step towards d + ψ(t − d) never raises it."""

    scale: float
    constant: ClassVar[float]  # the scale, in standard deviations, of 95% efficiency
    redescends: ClassVar[bool] = True  # whether the pull of a residual fades as it grows

    @abstractmethod
    def weights(self, residuals: FloatArray) -> FloatArray:
        """ψ(r) / r, from 1 down to 0."""

    def by_distance(self, t: FloatArray, d: FloatArray) -> FloatArray:
        return (d - t) * self.weights(t - d)

    def by_disparity(self, t: FloatArray, d: FloatArray) -> tuple[FloatArray, FloatArray]:
        weights = self.weights(t - d)
        return (t - d) * weights, np.maximum(weights, 1e-4)


class Huber(Robust):
    constant, redescends = 1.345, False

    def values(self, t: FloatArray, d: FloatArray) -> FloatArray:
        sizes = np.abs(t - d)
        clipped = np.minimum(sizes, self.scale)
        return clipped * (2 * sizes - clipped)

    def weights(self, residuals: FloatArray) -> FloatArray:
        return self.scale / np.maximum(np.abs(residuals), self.scale)


class Tukey(Robust):
    constant = 4.685

    def values(self, t: FloatArray, d: FloatArray) -> FloatArray:
        shares = self._shares(t - d)
        return self.scale**2 * shares * (1 - shares * (1 - shares / 3))

    def weights(self, residuals: FloatArray) -> FloatArray:
        return (1 - self._shares(residuals)) ** 2

    def _shares(self, residuals: FloatArray) -> FloatArray:
        return np.minimum(np.abs(residuals) / self.scale, 1) ** 2


class Cauchy(Robust):
    constant = 2.385

    def values(self, t: FloatArray, d: FloatArray) -> FloatArray:
        return self.scale**2 * np.log1p(((t - d) / self.scale) ** 2)

    def weights(self, residuals: FloatArray) -> FloatArray:
        return 1 / (1 + (residuals / self.scale) ** 2)


@dataclass(frozen=True)
class Sammon(PairLoss):
    """(t − d)² / t, with a divisor of at least `floor`."""

    floor: float
    degree = 1

    def values(self, t: FloatArray, d: FloatArray) -> FloatArray:
        return (t - d) ** 2 * self.stiffness(t)

    def by_distance(self, t: FloatArray, d: FloatArray) -> FloatArray:
        return (d - t) * self.stiffness(t)

    def by_disparity(self, t: FloatArray, d: FloatArray) -> tuple[FloatArray, FloatArray]:
        stiffness, power = self.stiffness(t), 2 - self.degree
        shrinking = np.divide(t - d, t, out=np.zeros_like(t), where=t > self.floor)
        slopes = (t - d) * stiffness * (1 - power / 2 * shrinking)
        return slopes, stiffness * np.maximum(1 - shrinking, 1) ** 2

    def stiffness(self, t: FloatArray) -> FloatArray:
        return np.maximum(t, self.floor) ** (self.degree - 2.0)


class Elastic(Sammon):
    degree = 0


@dataclass(frozen=True)
class _Mapped(PairLoss):
    """(f(t) − f(d))² for a rising function f."""

    floor: float

    @abstractmethod
    def _f(self, values: FloatArray) -> FloatArray: ...

    @abstractmethod
    def _slope(self, values: FloatArray) -> FloatArray: ...

    def values(self, t: FloatArray, d: FloatArray) -> FloatArray:
        return (self._f(t) - self._f(d)) ** 2

    def by_distance(self, t: FloatArray, d: FloatArray) -> FloatArray:
        return (self._f(d) - self._f(t)) * self._slope(d)

    def by_disparity(self, t: FloatArray, d: FloatArray) -> tuple[FloatArray, FloatArray]:
        return self.by_distance(d, t), np.maximum(self.stiffness(t), self.stiffness(d))

    def stiffness(self, t: FloatArray) -> FloatArray:
        return self._slope(t) ** 2


class Sstress(_Mapped):
    degree = 4

    def _f(self, values: FloatArray) -> FloatArray:
        return values * np.abs(values)  # a negative disparity must not pass for a positive one

    def _slope(self, values: FloatArray) -> FloatArray:
        return 2 * np.abs(values)

    def stiffness(self, t: FloatArray) -> FloatArray:
        return 4 * t * t + 0.1


class Log(_Mapped):
    """Below `floor`, the logarithm goes on as its tangent."""

    degree = 0

    def _f(self, values: FloatArray) -> FloatArray:
        return np.log(np.maximum(values, self.floor)) + np.minimum(values / self.floor - 1, 0)

    def _slope(self, values: FloatArray) -> FloatArray:
        return 1 / np.maximum(values, self.floor)


ROBUST: dict[str, type[Robust]] = {"huber": Huber, "tukey": Tukey, "cauchy": Cauchy}
RELATIVE: dict[str, type[Sammon | _Mapped]] = {
    "sammon": Sammon,
    "elastic": Elastic,
    "sstress": Sstress,
    "log": Log,
}
LOSSES = ("stress", *ROBUST, *RELATIVE)


def spread(residuals: FloatArray, parameters: float) -> float:
    """The standard deviation of the sound residuals, by their median absolute value.

    Exact zeros, as untied ties give, say nothing about it. Fitted `parameters` shrink the rest.
    """
    sizes = np.abs(residuals)
    sizes = sizes[sizes > 1e-12]
    if not sizes.size:
        return 0.0
    left = max(1 - parameters / len(residuals), 0.25)
    return 1.4826 * float(np.median(sizes)) / math.sqrt(left)
