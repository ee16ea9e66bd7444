# %% [markdown]
# # From a feature table to a figure
#
# *I have counts of species in my samples, and a table of what I measured there. How do the
# communities differ, what goes with the differences, and what do I put in the paper?*
#
# **The data are invented**, by the seeded model below, so the right answer is known. Six meadows
# have four grazed and four fenced plots each. Every species has a best moisture and a liking or
# dislike for grazing. The plots of a meadow share its quirks. Nitrogen and pH affect nothing, but
# nitrogen is higher where animals graze.

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from skbio import DistanceMatrix
from skbio.stats.distance import permanova, permdisp

import smacofpy

rng = np.random.default_rng(9)
meadow, grazed = np.repeat(np.arange(6), 8), np.tile([0, 1], 24)
moisture = rng.uniform(10, 60, 48)
best, liking = np.linspace(5, 65, 40), rng.normal(0, 0.9, 40)
log_mean = 2.5 - ((moisture[:, None] - best) / 12) ** 2 + np.outer(grazed - 0.5, 2 * liking)
log_mean += rng.normal(0, 0.3, (6, 40))[meadow] + rng.normal(0, 0.4, (48, 1))

plots = [f"{'ABCDEF'[m]}{k % 8 + 1}" for k, m in enumerate(meadow)]
counts = pd.DataFrame(rng.poisson(np.exp(log_mean)), plots).add_prefix("sp")
metadata = pd.DataFrame(
    {
        "meadow": [name[0] for name in plots],
        "use": np.where(grazed, "grazed", "fenced"),
        "moisture": moisture.round(1),
        "nitrogen": (2 + grazed + rng.normal(0, 0.5, 48)).round(2),
        "pH": rng.normal(6, 0.4, 48).round(1),
    },
    plots,
)
metadata.join(counts.iloc[:, 16:22]).head()

# %% [markdown]
# Your own counts need the samples in rows: see [Files](../docs/files.md). The metadata are matched
# to them by label, so their order does not matter.
#
# ## Dissimilarities
#
# Nothing is standardized unasked. Some plots were searched harder than others, so we take each
# species' share of its plot, and the root of that to temper the commonest species.

# %% The eigenvalues: one large, two of middle size, and a tail that goes below zero
shares = smacofpy.standardize(counts, "hellinger")
axes = smacofpy.pcoa(shares, metric="braycurtis")
axes.plot("eigenvalues")
axes

# %% [markdown]
# Bray-Curtis is no Euclidean distance, hence the negative eigenvalues. It also stops at 1, however
# far apart two plots are, and that bends a long gradient into an arch. Nonmetric MDS asks only for
# the order of the dissimilarities.

# %% Principal coordinates bend the moisture gradient; the nonmetric map is straighter
fit = smacofpy.mds(shares, metric="braycurtis", type="ordinal", principal=True, n_starts=10, rng=0)

_, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
axes.plot(ax=left, color=metadata["moisture"], labels=False)
fit.plot(ax=right, color=metadata["moisture"], labels=False)
fit

# %% [markdown]
# ## What goes with the map
#
# `envfit` gives each measurement an arrow and each category its centroids. Plots of one meadow are
# not independent, so they are shuffled only within it.

# %%
env = smacofpy.envfit(fit, metadata, strata="meadow", rng=0)
env.table

# %% [markdown]
# Moisture can be read off the map (r² = 0.99). Grazing matters too; a category's r² is its share
# of the map's spread, so it cannot be compared with that of an arrow. pH is rightly passed over.
# Nitrogen is significant although no species responds to it: it goes with grazing, and an arrow
# cannot tell a cause from its companion.
#
# ## Do the groups differ?
#
# `envfit` tests the picture. PERMANOVA tests the dissimilarities themselves, and scikit-bio has it.
# It also reacts to groups that differ only in spread, which `permdisp` looks for.

# %%
distances = DistanceMatrix(fit.delta.to_numpy(), fit.delta.index)
tests = pd.DataFrame(
    {
        "PERMANOVA": permanova(distances, metadata, "use", seed=0),
        "PERMDISP": permdisp(distances, metadata, "use", permutations=99, seed=0),
    }
)
tests.loc[["test statistic", "p-value"]]

# %% [markdown]
# Grazed and fenced plots differ (p = 0.005), and there is no sign that their spread does. These two
# tests shuffle freely and so ignore the meadows, each of which has both uses equally often here.
# `anosim` and `mantel` take the same `DistanceMatrix`, and `fit.to_skbio()` hands over the map.
#
# ## The figure
#
# The axes of a nonmetric map mean nothing, so we may turn it until moisture rises to the right.
# Contours show whether it rises evenly, as an arrow would assume. `wascores` adds the species.

# %% Grazed and fenced plots lie in two bands that cross the moisture contours; species beside them
turned = env.rotate("moisture")
species = smacofpy.wascores(turned, shares, expand=True)

figure, (top, bottom) = plt.subplots(2, figsize=(7, 6), layout="constrained")
turned.plot(ax=top, groups=metadata["use"], labels=False, surface="moisture", p_max=0.05, title="")
species.plot(ax=bottom, labels=False, top=12, color="0.75", legend=("Plots", "Species"), title="")
top.set_title(f"a  Plots (Stress-1 = {fit.stress:.3f})", loc="left")
bottom.set_title("b  The twelve commonest species", loc="left")
for ax in (top, bottom):
    ax.set_aspect("equal", adjustable="box")
    ax.set(xlim=(-1.3, 1.1), ylim=(-0.55, 0.6), xlabel="NMDS 1", ylabel="NMDS 2")

# %% [markdown]
# The map has found the model: two bands, along which moisture rises evenly, and species that lie
# at their best moisture, on the side of the use that they like. `figure.savefig("figure.pdf")`
# keeps it as vector art. A caption should name the standardization, the metric, Stress-1, the
# number of starts and how the test shuffled.
#
# The [manual](../docs/ecology.md) has the other metrics, paths for still longer gradients, and the
# same analysis as one command.
