"""Group objects into clusters, and map the clusters."""

from argparse import ArgumentParser, Namespace

import smacofpy
from smacofpy.cli import arguments, inputs
from smacofpy.cli.report import Report, fit_fields

PLOT_KINDS = ("confplot", "objects", "history")


def configure(parser: ArgumentParser) -> None:
    arguments.add_dissimilarities(parser)
    model = arguments.add_model(parser, types=())
    model.add_argument(
        "-k", "--n-clusters", type=int, required=True, metavar="K", help="the number of clusters"
    )
    model.add_argument(
        "--fuzziness", dest="q", type=float, metavar="Q", help="above 1 is fuzzy (default: 1)"
    )
    search = parser.add_argument_group("iteration")
    search.add_argument(
        "--formulation",
        choices=("direct", "restricted"),
        help="reallocate by stress, or by K-means on a Guttman transform (default: direct)",
    )
    search.add_argument(
        "--init", choices=("fuzzy", "kmeans", "random"), help="the start (default: fuzzy)"
    )
    arguments.add_starts(search, solver=None)
    arguments.add_seed(search)
    search.add_argument("--itmax", type=int, metavar="N", help="most iterations (default: 1000)")
    search.add_argument(
        "--eps", type=float, metavar="X", help="stop at a smaller gain (default: 1e-08)"
    )
    search.add_argument("--threads", dest="n_threads", type=int, metavar="N", help="most threads")
    arguments.add_output(parser, PLOT_KINDS, assess=True).add_argument(
        "--objects",
        choices=("guttman", "sokal_michener", "kmeans", "within", "semi_complete"),
        help="give each object its own point, by this residual analysis, not its cluster's",
    )
    arguments.add_reader(parser)


def run(args: Namespace) -> Report:
    data = inputs.dissimilarities(args)
    fit = smacofpy.cluster_mds(
        data,
        args.n_clusters,
        **inputs.fit_options(args, data),
        **inputs.given(args, "q", "formulation"),
    )
    table = fit.labels.to_frame()
    if args.objects:
        table = table.join(fit.residual_analysis(args.objects))
    else:
        table = table.join(fit.conf.rename_axis(None), on="cluster")
    if fit.options["q"] > 1:
        table = table.join(fit.memberships.add_prefix("membership_"))
    names = ("n_clusters", "decomposition", "conf", "sizes", "labels")
    return Report(
        table=table,
        result=fit,
        fields=lambda: {**fit_fields(fit), **{name: getattr(fit, name) for name in names}},
        table_name="objects",
    )
