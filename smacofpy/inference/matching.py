"""Lays maps on one another, by the moves that their model leaves open and no others."""

import numpy as np

from smacofpy._typing import FloatArray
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
