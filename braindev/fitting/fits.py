"""The fit of one target to the runs of a sweep."""

import functools
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import binom

from braindev.algorithms.posterior import (
    POSTERIOR_MASS,
    Inference,
    Posterior,
    Support,
    beyond_range,
)
from braindev.analyses.sensitivity.point_sweep import PointSweep, Variant
from braindev.core import notices
from braindev.core.arrays import Array, Floats
from braindev.core.streams import stream
from braindev.engine.labels import label_column
from braindev.fitting.spec import (
    ESTIMATES,
    FEWEST_POINTS_TO_FIT,
    LEAST_RECOVERED,
    OUTSIDE_PERCENT,
    POINTS_PER_PARAMETER,
    UNUSUAL_PERCENT,
    WIDEST_IDENTIFIED,
)
from braindev.fitting.targets import Target
from braindev.fitting.unfitted import not_checked
from braindev.fitting.views import AsRecorded, AsRun
from braindev.sweep.points import Bounds

log = notices.logger(__name__)


def fewest_to_fit(point_sweep: PointSweep) -> int:
    """Return the fewest points that a fit to this sweep needs."""
    return max(FEWEST_POINTS_TO_FIT, POINTS_PER_PARAMETER * len(point_sweep.parameters))


@dataclass(frozen=True, eq=False)
class HeldOutCheck:
    """How well the parameters of held-out runs are recovered, on their scales from 0 to 1.

    Each run is fitted without its tenth of the sweep's points.

    Attributes:
        truth: The true values, as [run, parameter].
        quantiles: The low end, the estimate and the high end, as [run, 3, parameter].
    """

    truth: Floats
    quantiles: Floats

    @property
    def coverage(self) -> Floats:
        """The share of runs whose interval holds the true value, for each parameter."""
        low, high = self.quantiles[:, 0], self.quantiles[:, 2]
        return np.asarray(((low <= self.truth) & (self.truth <= high)).mean(0))

    @property
    def r2(self) -> Floats:
        """The share of each parameter's variance that the estimates explain."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.asarray(
                1 - ((self.quantiles[:, 1] - self.truth) ** 2).mean(0) / self.truth.var(0)
            )

    @property
    def too_narrow(self) -> Array:
        """Whether each parameter's coverage is too low for chance, and by enough to matter."""
        count = len(self.truth)
        return self.coverage < min(
            POSTERIOR_MASS - 0.05, binom.ppf(0.005, count, POSTERIOR_MASS) / count
        )


@dataclass(eq=False)
class Fit:
    """The result for one target.

    Attributes:
        swept: The measures that were matched, for the runs that were used.
        outside: The measures on which the target is unlike all runs.
        accepted: The files of the runs from which the posterior is made.
        unfitted: For a recording with an estimate, the table of its unfitted measures.
    """

    target: Target
    variant: Variant
    parameters: tuple[Bounds, ...]
    swept: pd.DataFrame = field(default_factory=pd.DataFrame)
    notes: list[str] = field(default_factory=list)
    outside: list[str] = field(default_factory=list)
    posterior: Posterior | None = None
    check: HeldOutCheck | None = None
    accepted: list[str] = field(default_factory=list)
    unfitted: pd.DataFrame | None = None

    def values(self, shares: Floats) -> dict[str, Any]:
        """Return a point of the unit cube as the parameters' values, by their config keys."""
        values: dict[str, Any] = {}
        for bounds, share in zip(self.parameters, shares, strict=True):
            value = bounds.from_unit(share)
            values[bounds.key] = int(value) if bounds.whole else float(value)
        return values

    @property
    def identifiable(self) -> list[bool]:
        """Whether each parameter has a narrow interval and is recovered in held-out runs."""
        assert self.posterior
        assert self.check
        low, _, high = self.posterior.quantiles
        return list(
            map(bool, (high - low <= WIDEST_IDENTIFIED) & (self.check.r2 >= LEAST_RECOVERED))
        )

    @property
    def missed(self) -> list[str]:
        """The unfitted measures on which the accepted runs miss the recording."""
        if self.unfitted is None:
            return []
        return list(self.unfitted.measure[self.unfitted.missed.fillna(False)])

    def unfitted_summary(self) -> str:
        """Return a clause that says how the check on unfitted measures came out."""
        if self.unfitted is None:
            return f"it is not checked on unfitted measures: {self._why_not_checked()}"
        if not (count := self.unfitted.missed.count()):
            return "no unfitted measure could be compared"
        return f"the accepted runs miss {len(self.missed)} of {count} unfitted measures"

    def _why_not_checked(self) -> str:
        if not isinstance(self.target.view, AsRecorded):
            return "that needs a recording"
        return "it is too short to halve" if self.posterior else "there is no estimate"

    def unfitted_rows(self) -> pd.DataFrame:
        """Return the table `unfitted`, with the target's labels."""
        rows = not_checked(self._why_not_checked()) if self.unfitted is None else self.unfitted
        labels = {
            label_column(name, rows.columns) if name in rows else name: value
            for name, value in (self.target.labels | self.variant.values).items()
        }
        return pd.concat([pd.DataFrame(labels, rows.index), rows], axis=1)

    def rows(self) -> pd.DataFrame:
        """Return the table `fit`: a row for each parameter, with the target's labels."""
        columns: dict[str, Any] = {
            "parameter": [each.key for each in self.parameters],
            "runs": len(self.swept),
            "measures": " ".join(self.swept.columns) or None,
            "outside": " ".join(self.outside) or None,
        }
        parameter_notes: list[list[str]] = [[] for _ in self.parameters]
        if self.posterior and self.check:
            low, _, high = self.posterior.quantiles
            for name, shares in (("estimate", self.posterior.best), ("low", low), ("high", high)):
                columns[name] = list(self.values(shares).values())
            columns["identifiable"] = self.identifiable
            columns["coverage"] = self.check.coverage
            columns["r2"] = self.check.r2
            beyond = ((self.posterior.moved < 0) | (self.posterior.moved > 1)).mean(axis=0)
            for notes, is_identifiable, share_beyond, is_too_narrow in zip(
                parameter_notes, self.identifiable, beyond, self.check.too_narrow, strict=True
            ):
                if not is_identifiable:
                    notes.append("the data cannot tell")
                elif share_beyond > 0.25:
                    notes.append("it may lie beyond its range, so sweep a wider one")
                if is_too_narrow:
                    notes.append("these intervals are too narrow, so sweep more points")
        columns["note"] = ["; ".join(notes + self.notes) or None for notes in parameter_notes]
        if self.unfitted is not None and (count := self.unfitted.missed.count()):
            columns |= {"unfitted": count, "unfitted_missed": len(self.missed)}
        labels = self.target.labels | self.variant.values
        rows = pd.DataFrame(labels | columns).reindex(
            columns=[*labels, *(column.name for column in ESTIMATES.columns)]
        )
        kinds = {"identifiable": "boolean", "unfitted": "Int64", "unfitted_missed": "Int64"}
        return rows.astype(kinds | dict.fromkeys(["estimate", "low", "high"], "float64"))


class Fitter:
    """Fits targets to one sweep.

    The runs are measured, and learnt from, once for all the targets that need the same.
    """

    def __init__(self, point_sweep: PointSweep, seed: int) -> None:
        self._point_sweep, self._seed = point_sweep, seed
        self._measured = functools.cache(self._measure)
        self._last: tuple[object, tuple[Inference, HeldOutCheck]] | None = None

    def _measure(self, view: AsRun) -> pd.DataFrame:
        return view.of_runs(self._point_sweep.run_networks)

    def fit(self, target: Target, variant: Variant) -> Fit:
        """Fit the target to the variant's runs, and check a recording on its unfitted measures."""
        fit = Fit(target, variant, self._point_sweep.parameters)
        if reason := self._estimate(fit):
            fit.notes.insert(0, f"no estimate: {reason}")
        if target.note:
            fit.notes.append(target.note)
        if target.unfitted and fit.accepted:
            runs = self._point_sweep.run_networks
            indices = np.flatnonzero(runs.members.file.isin(fit.accepted)).tolist()
            fit.unfitted = target.unfitted.against(runs.batch.subset(indices))
        return fit

    def _estimate(self, fit: Fit) -> str | None:
        """Fill in the fit as far as possible, and return the reason if it gets no estimate.

        A target is outside if it is farther from its nearest runs than 99% of the runs are from
        theirs. Beyond 95%, a note says that the model may not fit.
        """
        given = fit.target.values.dropna()
        if given.empty:
            return "it has no value of any measure"
        runs = self._comparable_runs(fit, given)
        if fit.swept.columns.empty:
            return "no measure is left to match"
        fewest = fewest_to_fit(self._point_sweep)
        if runs.point.nunique() < fewest - 1:  # The target's point may have been left out.
            return f"{runs.point.nunique()} points have all its measures, and a fit needs {fewest}"
        varies = np.ptp(fit.swept, axis=0) > 1e-12 * fit.swept.abs().max()
        fit.swept = self._with_target_errors(fit.swept, fit.target)
        given = given[fit.swept.columns]
        fit.outside = [
            name
            for name in fit.swept.columns
            if beyond_range(fit.swept[name].to_numpy(), given[name])
        ]
        if fit.outside:
            return f"no run comes near its {', '.join(fit.outside)}"
        if not varies.any():
            return "every run has the same measures"
        of_runs, of_target = fit.swept.loc[:, varies].to_numpy(), given[varies].to_numpy()
        share, causes = Support(of_runs).place(of_target)
        unusual = list(given.index[varies][causes])
        if 100 * share < OUTSIDE_PERCENT:
            fit.outside = unusual
            return f"no run comes near its {', '.join(unusual)} together with the other measures"
        if 100 * share < UNUSUAL_PERCENT:
            fit.notes.append(
                f"few runs are like it in {', '.join(unusual)}, so the model may not fit"
            )
        inference, fit.check = self._learn(runs, of_runs)
        fit.posterior = inference.posterior(of_target)
        fit.accepted = list(fit.swept.index[inference.accepted(of_target)])
        return None

    def _comparable_runs(self, fit: Fit, given: pd.Series) -> pd.DataFrame:
        """Return the runs that have a value wherever the target has: the others are not like it.

        Their measures are put in `fit.swept`, and what is left out is added to `fit.notes`.
        """
        target, runs = fit.target, fit.variant.runs
        runs = runs[runs.point != target.sweep_point]
        if target.sweep_point:
            log.info("%s is one of the sweep's runs, so its point is left out.", target.title)
        swept = self._measured(target.view).loc[runs.file]
        rare = swept.notna().mean() < 0.5
        if missing := list(swept.columns.difference(given.index, sort=False)):
            fit.notes.append(f"it has no {', '.join(missing)}")
        if lacking := list(given.index[rare[given.index]]):
            fit.notes.append(f"most runs have no {', '.join(lacking)}, which is left out")
        fit.swept = swept[given.index.difference(lacking, sort=False)].dropna()
        if left_out := len(swept) - len(fit.swept):
            fit.notes.append(f"{left_out} run(s) that lack one of its measures are left out")
        if lost := len(fit.variant.lost):
            fit.notes.append(f"{lost} point(s) failed or are unfinished, and cannot be the answer")
        return runs[runs.file.isin(fit.swept.index)]

    def _with_target_errors(self, swept: pd.DataFrame, target: Target) -> pd.DataFrame:
        """Return the runs' measures with noise as large as the errors of the target's values.

        That keeps the fit from trusting a value beyond its rounding and its SD.
        """
        blurred = swept.copy()
        for name in swept.columns.intersection(list(target.errors)):
            digit, sd = target.errors[name]
            rng = stream(self._seed, f"error of {name}")
            blurred[name] += digit * rng.uniform(-0.5, 0.5, len(swept))
            blurred[name] += sd * rng.standard_normal(len(swept))
        return blurred

    def _learn(self, runs: pd.DataFrame, measures: Floats) -> tuple[Inference, HeldOutCheck]:
        """Learn the parameters from the runs' measures, and check that on held-out runs.

        The last result is reused if the runs and their measures are the same.
        """
        key = tuple(runs.file), measures.tobytes()
        if self._last is None or self._last[0] != key:
            truth = self._point_sweep.in_unit_cube(runs)
            inference = Inference(truth, measures, runs.point.to_numpy(), stream(self._seed, "fit"))
            quantiles = inference.held_out()
            # Converting to the parameter's scale and back rounds those that are whole numbers.
            for k, bounds in enumerate(self._point_sweep.parameters):
                quantiles[..., k] = bounds.to_unit(bounds.from_unit(quantiles[..., k]))
            self._last = key, (inference, HeldOutCheck(truth[: len(quantiles)], quantiles))
        return self._last[1]
