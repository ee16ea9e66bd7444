"""The most objects that each method of the solution cone takes.

Each limit keeps a run to about half a minute, as ``benchmarks/solution_cone.py --limits`` measures.
"""

from smacofpy.errors import ProblemSizeError

LIMITS = {
    "solution_cone": 150,
    "alternating_projection": 150,
    "sydow": 60,
    "least_squares": 50,
    "representativeness": 25,
    "parsimonious": 25,
    "maximin": 20,
    "centroid": 20,
    "uniqueness": 20,
    "line": 11,
}


def require_objects(task: str, n: int) -> None:
    if n > LIMITS[task]:
        raise ProblemSizeError(
            f"{task} takes at most {LIMITS[task]} objects, and there are {n:,}. Study a subset of "
            "them, or use nmsems or mds(type='ordinal'), which have no such limit."
        )
