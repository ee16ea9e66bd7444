"""Systems of linear inequalities, and the sums over them that the positive orthant method needs.

Each inequality has a difference d that is linear in the coefficients x, a weight w, and a net
weight: that of the claims d ≥ 0 less that of the claims d ≤ 0. The fit is φ = α / β, with
α = Σ net d = ``pull @ x`` and β = Σ w |d|.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from smacofpy._memory import require_memory
from smacofpy._typing import FloatArray, IndexArray

_TILE = 2**14  # pairs; they stay in the cache


@dataclass(frozen=True, eq=False)
class Listed:
    """Inequalities one by one: d = ``rows @ x``, for dense or sparse `rows`."""

    rows: Any
    weight: FloatArray
    net: FloatArray

    @property
    def size(self) -> int:
        return len(self.weight)

    @property
    def total(self) -> float:
        return float(self.weight.sum())

    @cached_property
    def pull(self) -> FloatArray:
        return np.asarray(self.rows.T @ self.net)

    def listed(self) -> "Listed":
        return self

    def in_basis(self, basis: FloatArray) -> "Listed":
        return replace(self, rows=self.rows @ basis)

    def spread(self, x: FloatArray) -> FloatArray:
        """A subgradient g of β at x. Then β(x) = g'x, and β(y) ≥ g'y for every y."""
        return np.asarray(self.rows.T @ (self.weight * np.sign(self.rows @ x)))

    def squares(self) -> FloatArray:
        """V, with x'Vx = Σ w d²."""
        return self._products(self.weight)

    def smoothed(self, x: FloatArray, aeps: float) -> tuple[float, FloatArray]:
        """Σ w √(d² + ε), and the matrix B of the quadratic that majorizes it at x."""
        roots = np.sqrt((self.rows @ x) ** 2 + aeps)
        return float(self.weight @ roots), self._products(self.weight / roots)

    def _products(self, weights: FloatArray) -> FloatArray:
        products = self.rows.T @ (self.rows * weights[:, None])
        return np.asarray(products if isinstance(products, np.ndarray) else products.toarray())


@dataclass(frozen=True, eq=False)
class Ranked:
    """All pairs of cases under one complete order, never listed. A pair weighs mass times mass."""

    design: FloatArray  # a row a case, from the lowest response up
    mass: FloatArray
    level: IndexArray  # 0, 1, ... by response
    keep_ties: bool  # equal responses ask for equal scores

    @classmethod
    def of(cls, design: FloatArray, y: FloatArray, mass: FloatArray, keep_ties: bool) -> "Ranked":
        """Equal cases become one, with their masses added."""
        cases, place = np.unique(np.column_stack([y, design]), axis=0, return_inverse=True)
        level = np.unique(cases[:, 0], return_inverse=True)[1]
        return cls(
            cases[:, 1:].copy(),
            np.asarray(np.bincount(place.ravel(), mass), float),
            level,
            keep_ties,
        )

    @cached_property
    def _level_mass(self) -> FloatArray:
        return np.asarray(np.bincount(self.level, self.mass))

    @cached_property
    def _reach(self) -> IndexArray:
        """Each case is compared with this many of the first cases."""
        if self.keep_ties:
            return np.arange(len(self.level))
        return np.searchsorted(self.level, self.level)

    @property
    def size(self) -> int:
        return int(self._reach.sum())

    @property
    def total(self) -> float:
        return float(self.mass @ np.r_[0, np.cumsum(self.mass)][self._reach])

    @cached_property
    def _net_level(self) -> FloatArray:
        """For each case, the mass of the lower levels less that of the higher ones."""
        return net_mass(self._level_mass)[self.level]

    @cached_property
    def pull(self) -> FloatArray:
        return (self.mass * self._net_level) @ self.design

    def listed(self) -> Listed:
        return self._pairs(np.zeros_like(self._reach))

    def neighbours(self) -> Listed:
        """Only the pairs of adjacent levels."""
        return self._pairs(np.searchsorted(self.level, self.level - 1))

    def _pairs(self, begin: IndexArray) -> Listed:
        counts = self._reach - begin
        size = int(counts.sum())
        require_memory(
            size * (80.0 + 32 * self.design.shape[1]),
            f"Listing {size:,} pairs of cases",
            "Use fewer cases, or q=1 with primary or secondary coding, which needs no list.",
        )
        high = np.repeat(np.arange(len(counts)), counts)
        low = np.arange(size) - (np.cumsum(counts) - counts - begin)[high]
        weight = self.mass[high] * self.mass[low]
        net = weight * (self.level[high] > self.level[low])
        return Listed(self.design[high] - self.design[low], weight, net)

    def in_basis(self, basis: FloatArray) -> "Ranked":
        return replace(self, design=self.design @ basis)

    def spread(self, x: FloatArray) -> FloatArray:
        """As `Listed.spread`, from the ranks of the scores, less their ranks within levels."""
        order = np.argsort(self.design @ x)
        ranks = np.empty(len(order))
        ranks[order] = net_mass(self.mass[order])
        if not self.keep_ties and self.level[-1] + 1 < len(order):
            order = order[np.argsort(self.level[order], kind="stable")]
            ranks[order] -= net_mass(self.mass[order]) - self._net_level
        return (self.mass * ranks) @ self.design

    def squares(self) -> FloatArray:
        total, masses = self.mass.sum(), self._level_mass
        starts = np.searchsorted(self.level, np.arange(len(masses)))
        means = np.add.reduceat(self.design * self.mass[:, None], starts) / masses[:, None]
        within, between = self.design - means[self.level], means - masses @ means / total
        partners = total if self.keep_ties else total - masses[self.level]
        products = (within.T * (self.mass * partners)) @ within
        return np.asarray(products + total * (between.T * masses) @ between)

    def smoothed(self, x: FloatArray, aeps: float) -> tuple[float, FloatArray]:
        scores, mass, reach = self.design @ x, self.mass, self._reach
        loaded = np.column_stack([self.design * mass[:, None], mass])
        total, degrees, across = 0.0, np.zeros(len(mass)), np.zeros_like(loaded)
        for rows in self._tiles():
            common, end = reach[rows.start], reach[rows.stop - 1]
            roots = scores[rows, None] - scores[:end]
            roots *= roots
            roots += aeps
            np.sqrt(roots, out=roots)
            inverse = 1 / roots
            if common < end:
                compared = np.arange(common, end) < reach[rows, None]
                roots[:, common:] *= compared
                inverse[:, common:] *= compared
            total += float(mass[rows] @ roots @ mass[:end])
            degrees[:end] += mass[rows] @ inverse
            across[rows] = inverse @ loaded[:end]
        cross = loaded[:, :-1].T @ across[:, :-1]
        own = (loaded[:, :-1].T * (degrees + across[:, -1])) @ self.design
        return total, own - cross - cross.T

    def _tiles(self) -> Iterator[slice]:
        n = len(self.mass)
        height = max(_TILE // max(int(self._reach[-1]), 1), 8)
        for start in range(int(np.searchsorted(self._reach, 1)), n, height):
            yield slice(start, min(start + height, n))


def net_mass(mass: FloatArray) -> FloatArray:
    """What comes before each element, less what comes after."""
    return 2 * np.cumsum(mass) - mass - mass.sum()


@dataclass(frozen=True, eq=False)
class System:
    """The inequalities of all sources together."""

    parts: Sequence[Listed | Ranked]

    @property
    def size(self) -> int:
        return sum(part.size for part in self.parts)

    @property
    def total(self) -> float:
        """Σ w."""
        return sum(part.total for part in self.parts)

    @cached_property
    def pull(self) -> FloatArray:
        return np.asarray(np.sum([part.pull for part in self.parts], axis=0))

    def listed(self) -> Listed:
        lists = [part.listed() for part in self.parts]
        if len(lists) == 1:
            return lists[0]
        stack: Any = sparse.vstack if sparse.issparse(lists[0].rows) else np.vstack
        return Listed(
            stack([part.rows for part in lists]),
            np.concatenate([part.weight for part in lists]),
            np.concatenate([part.net for part in lists]),
        )

    def in_basis(self, basis: FloatArray) -> "System":
        return System([part.in_basis(basis) for part in self.parts])

    def spread(self, x: FloatArray) -> FloatArray:
        return np.asarray(np.sum([part.spread(x) for part in self.parts], axis=0))

    def squares(self) -> FloatArray:
        return np.asarray(np.sum([part.squares() for part in self.parts], axis=0))

    def smoothed(self, x: FloatArray, aeps: float) -> tuple[float, FloatArray]:
        totals, bounds = zip(*(part.smoothed(x, aeps) for part in self.parts), strict=True)
        return sum(totals), np.sum(bounds, axis=0)

    def phi(self, x: FloatArray, q: float = 1.0) -> float:
        """φ_q at x; NaN if every difference is zero."""
        if q == 1:
            return _ratio(self.pull @ x, self.spread(x) @ x)
        listed = self.listed()
        return phi_of(listed.rows @ x, listed.weight, listed.net, q)


def _ratio(alpha: Any, beta: Any) -> float:
    return float(np.clip(alpha / beta, -1, 1)) if beta > 0 else np.nan


def phi_of(d: FloatArray, weight: FloatArray, net: FloatArray, q: float) -> float:
    """Σ net sign(d) |d|^q / Σ w |d|^q, in which a zero difference counts for nothing."""
    sizes = np.abs(d) / (np.abs(d).max(initial=0) or 1.0)
    powers = np.where(sizes > 1e-14, sizes**q, 0.0)
    return _ratio(net @ (np.sign(d) * powers), weight @ powers)


def smooth_tau(
    d: FloatArray, weight: FloatArray, net: FloatArray, q: float, aeps: float
) -> tuple[float, FloatArray]:
    """τ_q = (1 − φ_q) / 2 with √(d² + ε) for |d|, and its gradient in d."""
    squares = d * d + aeps
    roots = np.sqrt(squares)
    powers = roots if q == 1 else (roots / roots.max()) ** q
    signs = d / roots
    beta = weight @ powers
    phi = net @ (signs * powers) / beta
    slopes = net * (1 + (q - 1) * signs * signs) - (phi * q) * weight * signs
    return float(1 - phi) / 2, slopes * powers / roots / (-2 * beta)
