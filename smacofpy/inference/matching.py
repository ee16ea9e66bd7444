"""Lays maps on one another, by the moves that their model leaves open and no others."""

import numpy as np

from smacofpy._typing import BoolArray, FloatArray
from smacofpy.results.resampling import Matching
from smacofpy.tools.procrustes import standardized


def laid_on(conf: FloatArray, maps: FloatArray, matching: Matching) -> FloatArray:
    """Each of `maps`, as close to `conf` as it can get."""
    if matching == "none":
        return maps
    target, size = standardized(conf)
    maps = np.array([standardized(x)[0] for x in maps])
    if matching in ("linear", "stretched axes"):
        # Axes of any length: the models with these matchings leave their lengths open.
        lengths = np.linalg.norm(maps, axis=1, keepdims=True)
        maps = maps / np.where(lengths > 0, lengths, 1.0)
    if matching == "linear":
        maps = maps @ (np.linalg.pinv(maps, rcond=1e-10) @ target) * size
    elif matching == "stretched axes":
        cross = maps.mT @ target
        maps = maps @ (best_rotations(cross**2, "axes") * cross) * size
    else:
        maps = maps @ best_rotations(maps.mT @ target, matching)
        maps *= size * (maps * target).sum(axis=(1, 2), keepdims=True)
    return np.asarray(maps + conf.mean(axis=0))


def laid_on_pins(conf: FloatArray, maps: FloatArray, pinned: BoolArray) -> FloatArray:
    """The same by the turns and shifts, if any, that leave the `pinned` coordinates in place."""
    whole = pinned[pinned.any(axis=1)][:, pinned.any(axis=0)].all()
    maps, axes = maps.copy(), np.arange(conf.shape[1])
    # Where points are pinned on different axes, each axis can at most be reflected.
    for block in [axes] if whole else axes[:, None]:
        x, y, held = conf[:, block], maps[:, :, block], pinned[:, block].any(axis=0)
        pins = x[pinned[:, block].any(axis=1)] * held if held.any() else np.zeros_like(x[:1])
        _, spans, directions = np.linalg.svd(pins - pins.mean(axis=0), len(pins) < len(block))
        free = directions[np.count_nonzero(spans > 1e-9 * np.abs(conf).max()) :].T
        pivot = np.where(held, pins.mean(axis=0), x.mean(axis=0))
        y = y - np.where(held, pivot, y.mean(axis=1, keepdims=True))
        if free.size:
            part = y @ free
            y += (part @ best_rotations(part.mT @ (x - pivot) @ free, "rotation") - part) @ free.T
        maps[:, :, block] = y + pivot
    return np.where(pinned, conf, maps)


def best_rotations(cross: FloatArray, matching: Matching) -> FloatArray:
    """For each matrix X'Y, the K that brings X K closest to Y and keeps the distances in X.

    Distances that are not Euclidean only allow axes to be swapped and reflected.
    """
    if matching == "rotation":
        left, _, right = np.linalg.svd(cross)
        return left @ right
    from scipy.optimize import linear_sum_assignment

    turns = np.zeros_like(cross)
    for turn, products in zip(turns, cross, strict=True):
        chosen = linear_sum_assignment(np.abs(products), maximize=True)
        turn[chosen] = np.where(products[chosen] < 0, -1, 1)
    return turns
