"""The report on a sweep of points, which has no conditions to compare."""

from functools import partial

from braindev.algorithms.surrogate import FOLDS
from braindev.analyses.graph.course import has_snapshots
from braindev.analyses.sensitivity import figures
from braindev.analyses.sensitivity.spec import LEAST_R2, SENSITIVITY
from braindev.analyses.sensitivity.tables import fewest_points
from braindev.engine.declarations import loaded
from braindev.engine.scene import Block, Lead, Picture, Scene, Shown


def lead(scene: Scene) -> Lead | None:
    if not (figures.has_points(scene) and has_snapshots(scene)):
        return None
    explored = figures.explored_in(scene)
    ranges = ", ".join(
        f"{each.key} from {each.low:g} to {each.high:g}" + " on a log scale" * each.log
        for each in explored.parameters
    )
    methods = [f"{explored.points:,} points of a scrambled Sobol sequence spanned {ranges}."]
    blocks: list[Block] = [
        Picture(partial(loaded(each.draw), scene), each.caption)
        for each in reversed(SENSITIVITY.drawings)
        if each.suits and loaded(each.suits)(scene)
    ]
    if figures.has_enough_points(scene):
        rows = figures.indices_in(scene).drop(columns="file")
        blocks.insert(1, Shown("Sensitivity", rows, "sensitivity.csv"))
        methods.append(
            "Variance-based indices (Sobol 2001) are shares of the variance of single runs. They "
            "come from a polynomial surrogate (Sudret 2008), and are given where its R² in "
            f"{FOLDS}-fold cross-validation over the points is at least {LEAST_R2}."
        )
    else:
        blocks.insert(0, f"Sensitivity needs at least {fewest_points(explored)} points.")
    runs = explored.course.members.drop(columns="condition")
    values = runs.join(figures.values_in(scene), on="file")
    blocks.append(Shown("Runs", values, "runs.csv", folded=True))
    return Lead({"Which parameters matter": blocks}, methods, alone=True)
