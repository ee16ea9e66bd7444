"""How often the regions and the stress interval of `bootmds` hold the population's values."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from common import print_table, rate
from scipy.spatial.distance import cdist, pdist, squareform
from studies.regions import covered

import smacofpy
from smacofpy._messages import overheard
from smacofpy.inference.matching import laid_on
from smacofpy.inference.region_shapes import size_of
from smacofpy.results.resampling import resampling_of

SEED = 8  # the method's constants were set on 1
NREP = 40
_POPULATION = 1500  # judges or sources that stand for all


class Design(NamedTuple):
    family: str
    type: str
    cases: int
    n: int = 10


def sampled(design: Design, rng: np.random.Generator) -> tuple[Any, Any, dict[str, Any]]:
    """The fit to a new population, that to a sample of it, and what `bootmds` needs."""
    family, type, cases, n = design
    places = rng.uniform(-1, 1, (n, 3)) * [1, 1, rng.choice([0.0, 0.6])]
    if family in ("correlations", "factors", "distances"):
        sigma = np.exp(-squareform(pdist(places)))
        if family != "correlations":
            sigma = places @ places.T + 0.25 * np.eye(n)
        y = rng.multivariate_normal(np.zeros(n), sigma, cases)
        spreads = np.diag(sigma)
        if family == "distances":
            true, delta = np.sqrt(spreads[:, None] + spreads - 2 * sigma), pdist(y.T)
        else:
            true = np.sqrt(np.abs(1 - sigma / np.sqrt(np.outer(spreads, spreads))))
            delta = np.sqrt(pdist(y.T, "correlation"))
        truth = smacofpy.mds(squareform(true, checks=False), type=type, n_starts=5, rng=0)
        how = "euclidean" if family == "distances" else "pearson"
        return truth, smacofpy.mds(delta, type=type), {"data": y, "method_dat": how}
    places, fitter = places[:, :2], getattr(smacofpy, family)
    if family == "unfolding":
        units = cdist(rng.uniform(-1, 1, (_POPULATION, 2)), places)
        units = np.abs(units + 0.15 * rng.normal(size=units.shape))
    else:
        tables = np.array([pdist(places * w) for w in rng.uniform(0.5, 1.5, (_POPULATION // 5, 2))])
        units = np.array([squareform(d) for d in tables * rng.lognormal(0, 0.15, tables.shape)])
    some = units[rng.integers(len(units), size=cases)]
    return fitter(units, type=type), fitter(some, type=type), {}


class Outcome(NamedTuple):
    coverage: float
    hit: bool  # of `bootci`
    width: float
    percentile_hit: bool
    warned: bool
    rival: bool  # whether a warning of rival minima was right


def has_rival(fit: Any, boot: Any) -> bool:
    """Whether a sample's map leads the real data to a minimum with the named points elsewhere."""
    conf, named = boot.conf.to_numpy(), boot.conf.index.isin(boot._torn)

    def moves(maps: np.ndarray) -> np.ndarray:
        return np.linalg.norm(laid_on(conf, maps, "rotation") - conf, axis=2)[:, named].max(axis=1)

    maps = np.array(boot.bootconf)
    with overheard():
        rivals = [fit.refit(init=x, eps=1e-9).conf for x in maps[moves(maps).argsort()[-4:]]]
    return bool(moves(np.array(rivals)).max() > 0.3 * size_of(conf))


def trial(design: Design, seed: list[int]) -> Outcome:
    rng = np.random.default_rng(seed)
    with overheard():
        truth, fit, arguments = sampled(design, rng)
        boot = smacofpy.bootmds(fit, nrep=NREP, rng=rng, **arguments)
    with overheard() as doubts:
        regions = smacofpy.conf_regions(boot)
    study, (low, high) = resampling_of(fit, "bootmds"), boot.bootci
    laid = laid_on(boot.conf.to_numpy(), study.points(truth).to_numpy()[None], study.matching)[0]
    least, most = np.quantile(boot.stressvec, [0.025, 0.975])
    inside = low <= truth.stress <= high, least <= truth.stress <= most
    rival = bool(doubts and arguments) and has_rival(fit, boot)
    return Outcome(covered(regions, laid), inside[0], high - low, inside[1], bool(doubts), rival)


def main() -> None:
    kinds = [("correlations", "ratio"), ("correlations", "ordinal"), ("factors", "interval")]
    kinds += [("distances", "ratio")]
    designs = {Design(*kind, 30): 35 for kind in kinds}
    designs |= {Design("unfolding", "ratio", 30): 16, Design("indscal", "ratio", 10): 12}
    designs |= {Design(*kind, 100): 25 for kind in kinds}
    found: dict[Design, list[Outcome]] = {}

    def figures(outcomes: list[Outcome]) -> list[object]:
        points, hits, widths, percentile, doubts, _ = zip(*outcomes, strict=True)
        shares = rate(points), rate(doubts), rate(hits), np.median(widths), rate(percentile)
        return [len(outcomes), *shares]

    def rows() -> Iterator[list[object]]:
        for k, (design, count) in enumerate(designs.items()):
            found[design] = [trial(design, [SEED, k, j]) for j in range(count)]
            yield [f"{design.family}, {design.type}", design.cases, *figures(found[design])]
        yield ["all", "", *figures([one for some in found.values() for one in some])]

    header = ["Data", "Cases", "Studies", "Regions", "Warned", "`bootci`", "Its width"]
    print_table([*header, "Percentiles"], rows())
    square = (one for design, some in found.items() if design[:2] in kinds for one in some)
    warned = [one for one in square if one.warned]
    print(f"\nOf {len(warned)} warnings for square tables, the real data have the rival minimum in")
    print(f"{rate(o.rival for o in warned)}; the regions cover {rate(o.coverage for o in warned)}.")
