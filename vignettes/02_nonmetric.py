# %% [markdown]
# # Nonmetric MDS: Ekman's colours
#
# *My numbers are ratings, and I only trust their order. Which model do I fit, in how many
# dimensions, and can I believe the result?*
#
# Ekman (1954) had people rate the similarity of 14 colours, from violet (434 nm) to red (674 nm).
# The bundled table holds one minus the similarity. For your own similarities, use `sim2diss`.

# %%
import matplotlib.pyplot as plt
import pandas as pd

import smacofpy

ekman = smacofpy.datasets.load("ekman")
ekman.iloc[:5, :7]

# %% [markdown]
# ## Transformations
#
# `type` says how the ratings may be bent before distances are fitted to them. The bent values are
# the disparities, drawn as the line in each Shepard diagram.

# %% Four Shepard diagrams: the dots bend upward, and only the spline and ordinal curves follow them
types = ["ratio", "interval", "mspline", "ordinal"]
fits = {name: smacofpy.mds(ekman, type=name) for name in types}

_, axes = plt.subplots(2, 2, figsize=(9, 7), layout="constrained")
for ax, (name, each) in zip(axes.flat, fits.items(), strict=True):
    each.plot("Shepard", ax=ax, title=f"{name}: Stress-1 {each.stress:.3f}")

# %% [markdown]
# Stress falls from 0.131 to 0.023. A freer transformation is bound to fit better, so that alone
# decides nothing. The shape does: the dots bend upward, and no straight line can follow them. The
# ratings run into their ceiling of 1 while the distances go on growing.

# %% The colours lie on a circle in the order of their wavelengths
fit = fits["ordinal"]
circle = smacofpy.fit_circle(fit)
ax = fit.plot(title="Ekman's colours, by wavelength in nm")
smacofpy.plots.draw_circle((circle.cx, circle.cy), circle.radius, ax)

# %% [markdown]
# This is the colour circle. The colours go round it in the order of their wavelengths, and the two
# ends of the spectrum, violet and red, are neighbours.
#
# ## Ties
#
# The 91 ratings take only 47 distinct values. The primary rule, the default, lets equal ratings
# have different disparities. The secondary rule keeps them equal, and the tertiary rule only keeps
# the means of the tied groups in order.

# %%
rules = {rule: fit.refit(ties=rule) for rule in ["primary", "secondary", "tertiary"]}
ties = pd.DataFrame(
    {
        "stress": {rule: each.stress for rule, each in rules.items()},
        "congruence": {
            rule: smacofpy.procrustes(fit, each).congcoef for rule, each in rules.items()
        },
    }
)
ties.round(4)

# %% [markdown]
# The rule changes the stress a great deal, and the map little: its congruence with the primary map,
# which is 1 for the same shape, stays above 0.999. Report the rule along with the stress.
#
# ## How many dimensions?
#
# What counts as low stress depends on the numbers of objects and dimensions. `scree` therefore fits
# shuffled copies of the table too.

# %% Stress by dimension has an elbow at two, far below the stress of shuffled tables
scree = smacofpy.scree(ekman, 4, type="ordinal", rng=1)
scree.plot()
scree.table.round(3)

# %% [markdown]
# The elbow is at two dimensions: a third lowers stress only from 0.023 to 0.017.
#
# ## Is it stable?
#
# The permutation test asks whether shuffled ratings could fit as well. The jackknife leaves out
# each colour in turn, and shows how far the others move.

# %% Shuffled tables have far more stress than the real one, and the jackknife barely moves a point
test = smacofpy.permtest(fit, nrep=999, rng=1)
jackknife = smacofpy.jackmds(fit)

_, (left, right) = plt.subplots(1, 2, figsize=(10, 4.5), layout="constrained")
test.plot(ax=left)
jackknife.plot(ax=right)
print(f"p = {test.pval:.3f}, best shuffle {test.stressvec.min():.3f}")
print(f"stability {jackknife.stab:.4f}, of shuffled tables {jackknife.noise_stab:.2f}")

# %% [markdown]
# None of 999 shuffles comes near, so p = 0.001, the smallest that this many can give. That says
# only that the ratings are not in random order. It is a low bar: distances computed from variables
# of pure noise clear it too, so fit such variables with `metric=`, and the test shuffles them.
#
# A stability of 0.9995 says that the map hangs on no single colour. Read it beside that of the
# shuffled tables, which is high too. Neither figure tells whether other raters would agree: that
# takes `bootmds` and the raters' own data, which this table of means does not hold.
#
# ## When low stress is bad news
#
# Keep only the four violets and blues and the five oranges and reds, and ask for a line. Every
# dissimilarity within a group is now smaller than every one between the groups.

# %% Nine colours collapse on two points, and the Shepard diagram is a single step
few = ["434", "445", "465", "472", "600", "610", "628", "651", "674"]
collapsed = smacofpy.mds(ekman.loc[few, few], 1, type="ordinal", eps=1e-10)

_, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
collapsed.plot(ax=left)
collapsed.plot("Shepard", ax=right)
print(f"Stress-1 {collapsed.stress:.4f}")

# %% [markdown]
# Stress is next to nothing, and so is what the map tells you. It puts each group in one spot, which
# keeps the order of the ratings by reducing them to two values, same and different. The signs of
# such a degenerate solution are the warning, the clumps, and a Shepard diagram that is one step.
# Fit a stricter `type`, scale each group by itself, or add objects that lie between the groups.
