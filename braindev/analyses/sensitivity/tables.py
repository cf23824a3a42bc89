"""The table of `analyze sensitivity`. The point is the unit of replication."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from braindev.algorithms.sobol_indices import variance_shares
from braindev.analyses.graph.run_measures import measures_by_file
from braindev.analyses.sensitivity.point_sweep import PointSweep, Variant
from braindev.analyses.sensitivity.spec import (
    FEWEST_POINTS,
    LEAST_R2,
    MOST_LOST_PERCENT,
    POINTS_A_PARAMETER,
    SENSITIVITY,
    SensitivityOptions,
)
from braindev.core.options import Seeded
from braindev.core.streams import stream
from braindev.engine.batch import Batch
from braindev.engine.tasks import TaskContext

_QUANTILES = (np.arange(1000) + 0.5) / 1000
_COLUMNS = [column.name for column in SENSITIVITY["indices"].columns]


def table(batch: Batch, options: SensitivityOptions, task: TaskContext) -> pd.DataFrame:
    """Return the table `indices` for the sweep of points that the batch holds."""
    return indices(PointSweep.of(batch), options.measures, options.seed)


def fewest_points(point_sweep: PointSweep) -> int:
    """Return the number of points that Sobol's indices need for this many parameters."""
    return max(FEWEST_POINTS, POINTS_A_PARAMETER * len(point_sweep.parameters))


def indices(
    point_sweep: PointSweep, names: Sequence[str] | None, seed: int = Seeded.seed
) -> pd.DataFrame:
    """Return Sobol's indices, with a row for each variant, measure and parameter."""
    names = point_sweep.run_networks.chosen(names)
    point_sweep.require_points(fewest_points(point_sweep), "sensitivity")
    values = measures_by_file(point_sweep.run_networks, names, seed)
    keys = [each.key for each in point_sweep.parameters]
    frames = [
        pd.DataFrame(
            {
                "file": point_sweep.run_networks.name,
                **variant.values,
                "measure": name,
                "parameter": keys,
            }
            | _of_measure(point_sweep, variant, values[name], seed)
        ).reindex(columns=["file", *variant.values, *_COLUMNS])
        for variant in point_sweep.variants
        for name in names
    ]
    return pd.concat(frames, ignore_index=True)


def _of_measure(
    point_sweep: PointSweep, variant: Variant, values: pd.Series, seed: int
) -> dict[str, Any]:
    """Return the columns of one measure's indices in one variant, or a note on why it has none.

    The surrogate is a sum of orthonormal polynomials, whose smoothness in each parameter is learnt
    from the points. `r2` is from 5-fold cross-validation on the points' means.
    """
    runs = variant.runs.assign(value=variant.runs.file.map(values)).dropna(subset="value")
    points = runs.drop_duplicates("point")
    row: dict[str, Any] = {"points": len(points), "runs": len(runs), "note": None}
    lacking = len((variant.lost | set(variant.runs.point)) - set(points.point))
    gaps = f"{lacking} of {lacking + len(points)} points failed or have no value"
    if not len(runs):
        note = "no indices: it is undefined in every run"
        if point_sweep.run_networks.sources[0].has_counts_only:
            note += "; the runs keep only counts of spikes"
        return row | {"note": note}
    if 100 * lacking > MOST_LOST_PERCENT * (lacking + len(points)):
        return row | {"note": f"no indices: {gaps}, so the rest do not stand for the ranges"}
    if len(points) < fewest_points(point_sweep):
        return row | {"note": f"no indices: they need {fewest_points(point_sweep)} points"}
    if np.ptp(runs.value) <= 1e-12 * runs.value.abs().max():
        return row | {"note": f"no indices: it is {runs.value.iloc[0]:g} in every run"}
    shares = variance_shares(
        point_sweep.in_unit_cube(points),
        pd.factorize(runs.point)[0],
        runs.value.to_numpy(),
        [bounds.to_unit(bounds.from_unit(_QUANTILES)) for bounds in point_sweep.parameters],
        stream(seed, "sensitivity"),
    )
    fits_well = shares.r2 >= LEAST_R2
    notes = [gaps] if lacking else []
    if fits_well:
        row |= zip(("first", "first_low", "first_high"), shares.first, strict=True)
        row |= zip(("total", "total_low", "total_high"), shares.total, strict=True)
    if fits_well or shares.repeated:
        row |= zip(("seed_share", "seed_low", "seed_high"), shares.noise, strict=True)
    if not fits_well:
        notes.insert(
            0, f"no indices: r2 is below {LEAST_R2}; {_why_poor(shares.noise[0], shares.repeated)}"
        )
    elif not shares.repeated:
        notes.append("without repeats, seed_share includes what the surrogate misses")
    return row | {"r2": shares.r2, "note": "; ".join(notes) or None}


def _why_poor(of_seed: float, repeated: bool) -> str:
    """Return the likely reason why the surrogate predicts poorly, given the seed's share."""
    if not repeated:
        return "2 repeats would tell whether the seed is the cause"
    if of_seed > 1 - LEAST_R2:
        return "the seed causes most of the variance"
    return "the parameters act, but it takes more points to learn how"
