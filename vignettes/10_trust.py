# %% [markdown]
# # How far can I trust this map?
#
# *MDS gives a map for any table. May I publish this one, and which parts of it?*
#
# To know the right answer, we invent the data: 24 items in three dimensions, judged with some
# error. One cell then gets a zero too many.

# %%
import numpy as np
import pandas as pd
from scipy.spatial.distance import pdist, squareform

import smacofpy

rng = np.random.default_rng(3)
names = [f"item {k}" for k in range(24)]
distances = pdist(rng.normal(size=(24, 3)) * [1.3, 1, 0.8])
table = pd.DataFrame(squareform(abs(distances + rng.normal(0, 0.2, 276))), names, names)
table.iloc[3, 11] = table.iloc[11, 3] = 10 * table.iloc[3, 11]

fit = smacofpy.mds(table)
found = smacofpy.assess(fit, rng=0)
found

# %% [markdown]
# The fit gave no warning, and a Stress-1 of 0.45 does not say what is wrong. `assess` does. Mend
# wrong cells first, since they mislead the other checks.
#
# ## A wrong cell
#
# A robust loss does not bend the map to such a cell, so the cell stands out.

# %% A Shepard diagram in which one ringed pair lies far from all others
robust = fit.refit(loss="tukey")
wrong = robust.outliers(data_units=True)
robust.plot("Shepard")
wrong.head(3)

# %% [markdown]
# Look such a cell up in your records. If you cannot correct it, make it missing.

# %%
table.iloc[3, 11] = table.iloc[11, 3] = np.nan
mended = smacofpy.mds(table)
again = smacofpy.assess(mended, rng=0)
again.table[["figure", "verdict", "remedy"]]

# %% [markdown]
# Stress-1 falls to 0.11, but the dimension is in doubt.
#
# ## How many dimensions?
#
# Stress always falls with more of them. The error on pairs that the fit has not seen does not.

# %% Errors on hidden pairs, which are lowest for a ratio fit in three dimensions
scores = smacofpy.cross_validate(table, ndim=[1, 2, 3, 4, 5], type=["ratio", "ordinal"], rng=0)
scores.plot()
final = smacofpy.assess(scores.best, rng=0)
final

# %% [markdown]
# Cross-validation finds the three dimensions, and nothing is in doubt any more.
#
# ## How sure is each point?
#
# Each region covers the true place of its point in about 95% of such studies. Do not read much into
# the order of points whose regions overlap.

# %% The first two dimensions, with a small ellipse about each point
smacofpy.conf_regions(scores.best, rng=0).plot()

# %% [markdown]
# `ok` means that these checks found nothing. It cannot tell whether the judges were asked the right
# question. [The manual](../docs/trust.md) says how often each check errs.
