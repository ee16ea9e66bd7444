"""Least squares under a partial order and bounds, solved exactly by minimum cuts.

The values whose fit lies below a level are the cheapest set that holds everything below any of its
members. So a block is split at its mean until no such set is left. All sums are of whole numbers
of unlimited length, so weights may differ by any factor.
"""

from collections import deque

import numpy as np

from smacofpy._typing import FloatArray, IndexArray

Links = list[tuple[int, int]]


def _whole(values: FloatArray) -> tuple[list[int], int]:
    """Exact numerators, and their common denominator."""
    ratios = [value.as_integer_ratio() for value in values.tolist()]
    unit = max(below for _, below in ratios)
    return [above * (unit // below) for above, below in ratios], unit


def _heights(surplus: list[int], room: list[dict[int, int]]) -> list[int]:
    """The steps from each node to one that still wants flow; their number if there is no way."""
    n = len(surplus)
    heights = [0 if own < 0 else n for own in surplus]
    reached = [k for k in range(n) if surplus[k] < 0]
    for node in reached:
        for other in room[node]:
            if heights[other] == n and room[other][node]:
                heights[other] = heights[node] + 1
                reached.append(other)
    return heights


def _cheapest_lower_set(costs: list[int], links: Links) -> list[bool]:
    """The smallest set of least cost that has i wherever it has j, for links (i, j).

    Positive costs flow up the links toward negative ones, by push and relabel.
    """
    n, surplus, unlimited = len(costs), costs.copy(), sum(map(abs, costs)) + 1
    room: list[dict[int, int]] = [{} for _ in costs]
    for low, high in links:
        room[low][high] = unlimited
        room[high].setdefault(low, 0)
    while True:
        heights, relabels = _heights(surplus, room), 0
        waiting = [k for k in range(n) if surplus[k] > 0 and heights[k] < n]
        if not waiting:
            return [height < n for height in heights]
        active = deque(sorted(waiting, key=heights.__getitem__, reverse=True))
        while active and relabels < n:
            node = active.popleft()
            for other, free in room[node].items():
                if free and heights[other] < heights[node] and surplus[node]:
                    amount = min(free, surplus[node])
                    if -amount < surplus[other] <= 0:
                        active.append(other)
                    room[node][other] -= amount
                    room[other][node] += amount
                    surplus[node] -= amount
                    surplus[other] += amount
            if surplus[node]:
                relabels += 1
                ways = (heights[other] for other, free in room[node].items() if free)
                heights[node] = 1 + min(ways, default=n)
                if heights[node] < n:
                    active.append(node)


def exact_regression(
    values: FloatArray,
    weights: FloatArray,
    lower: FloatArray,
    upper: FloatArray,
    before: IndexArray,
    after: IndexArray,
) -> FloatArray:
    """The nearest x with ``x[before] <= x[after]`` within the bounds, which must be feasible."""
    n = len(values)
    reach = min(values.min(), upper.min()), max(values.max(), lower.max())
    numbers, unit = _whole(np.r_[values, np.clip(lower, *reach), np.clip(upper, *reach)])
    y, floors, ceilings, w = numbers[:n], numbers[n : 2 * n], numbers[2 * n :], _whole(weights)[0]
    fitted = np.empty(n)
    blocks = [(list(range(n)), list(zip(before.tolist(), after.tolist(), strict=True)))]
    while blocks:
        members, links = blocks.pop()
        mass = sum(w[k] for k in members)
        mean = sum(w[k] * y[k] for k in members)  # like the level, times `mass`
        floor, ceiling = max(floors[k] for k in members), min(ceilings[k] for k in members)
        level = min(max(mean, floor * mass), ceiling * mass)
        costs = [w[k] * (y[k] * mass - level) for k in members]
        forced = sum(map(abs, costs)) + 1
        ends = [(floors[k] * mass - level, ceilings[k] * mass - level) for k in members]
        cells = list(zip(costs, ends, strict=True))
        down = [forced if low >= 0 else -forced if high < 0 else c for c, (low, high) in cells]
        apart = _cheapest_lower_set(down, links)
        if not any(apart) and not floor * mass < level == mean:
            up = [forced if high <= 0 else -forced if low > 0 else -c for c, (low, high) in cells]
            apart = _cheapest_lower_set(up, [(j, i) for i, j in links])
        if not any(apart):
            fitted[members] = level / (mass * unit)
            continue
        for side in (False, True):
            kept = [i for i, own in enumerate(apart) if own == side]
            place = {old: new for new, old in enumerate(kept)}
            inner = [(place[i], place[j]) for i, j in links if i in place and j in place]
            blocks.append(([members[i] for i in kept], inner))
    return fitted
