"""Lets a test see the refits that a resampling tool makes."""

from dataclasses import replace

from smacofpy import mds


def spied(fit, model=mds):
    """The fit, and a list that gets each of its refits."""
    seen = []

    def fitter(delta, **options):
        seen.append(model(delta, **options))
        return seen[-1]

    return replace(fit, _fitter=fitter), seen
