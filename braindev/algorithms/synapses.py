"""Detecting synapses in correlograms. docs/methods/synapses.md describes the method."""

from collections.abc import Iterable, Iterator, Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from braindev.core.arrays import Array, Floats, Integers
from braindev.core.spikes import Spikes, binned, title_of
from braindev.jit.kernels import inlined, kernel
from braindev.system import progress
from braindev.system.machine import require_memory
from braindev.system.threads import map_in_threads

# The curves from which a pair's correlogram is built.

# The fit takes at most one shape of each family.
SYNAPSE, REVERSE, SHARED, INSTANT = range(4)
INSTANT_LAG = 1  # Spikes under 1 ms apart fall in the same bin or the next.

TIME_CONSTANTS = (0.5, 1.0, 2.0, 4.0)
_SHARED_WIDTHS = (2.0, 4.0, 8.0)
_BEYOND_DELAYS = 35  # Lags beyond the longest delay: for the slowest shape, and baseline after it.
_SPLINE_PIECES = (2, 4, 8, 16)


class Shapes(NamedTuple):
    """The curves from which a fit can build a correlogram.

    Lags run from −half to half. Each shape peaks at 1.
    """

    values: Floats  # [lag, shape]
    family: Integers
    onset: Integers  # The first lag that it reaches.
    splines: Floats  # [stiffness, lag, curve], padded with zeros.
    spline_curves: Integers
    knot_spacing: Floats
    instant: Array  # Which lags no synapse is quick enough for.


def half_window(max_delay: int) -> int:
    """Return the longest lag of a fitted correlogram, in ms."""
    return max_delay + _BEYOND_DELAYS


def alpha(lags: Array, onset: float, time_constant: float) -> Floats:
    """Return the share of an alpha function in each bin. It begins `onset` ms into bin 0."""
    ages = np.maximum(np.add.outer(lags - onset, [0, 1]), 0) / time_constant
    left = (1 + ages) * np.exp(-ages)
    return np.asarray(left[..., 0] - left[..., 1])


def shapes_up_to(max_delay: int, *, fine: bool) -> Shapes:
    """Return the shapes and splines for synapses with delays of up to `max_delay` ms.

    Coarse shapes begin at whole ms and have the stiffest spline alone, so they are quick to fit.
    """
    knots = _SPLINE_PIECES if fine else _SPLINE_PIECES[:1]
    half = half_window(max_delay)
    lags = np.arange(-half, half + 1)
    causal = [
        (int(onset), curve)
        for onset in np.arange(1, max_delay + 1, 0.5 if fine else 1).tolist()
        for curve in (alpha(lags, onset, tau) for tau in TIME_CONSTANTS)
        if lags[curve.argmax()] > INSTANT_LAG
    ]
    listed = [
        *((SYNAPSE, onset, curve) for onset, curve in causal),
        *((REVERSE, -onset, curve[::-1]) for onset, curve in causal),
        *((SHARED, 0, np.exp(-np.abs(lags) / width)) for width in _SHARED_WIDTHS),
        *((INSTANT, 0, np.maximum(1 - np.abs(lags - at) / 1.01, 0)) for at in np.arange(-2, 3) / 2),
    ]
    family, onset, curves = (np.array(each) for each in zip(*listed, strict=True))
    splines = np.zeros((len(knots), len(lags), max(knots) + 3))
    for level, pieces in enumerate(knots):
        splines[level, :, : pieces + 3] = _cubic_splines(len(lags), pieces)
    values = np.ascontiguousarray(curves.T / curves.max(axis=1))
    return Shapes(
        values,
        family,
        onset,
        splines,
        np.add(knots, 3),
        2 * half / np.array(knots),
        np.abs(lags) <= INSTANT_LAG,
    )


def _cubic_splines(points: int, pieces: int) -> Floats:
    """Return [point, curve]: cubic B-splines with evenly spaced knots."""
    away = np.abs(np.linspace(0, pieces, points)[:, None] - np.arange(-1, pieces + 2))
    return np.asarray((np.maximum(2 - away, 0) ** 3 - 4 * np.maximum(1 - away, 0) ** 3) / 6)


# How often each channel fires at each lag from each other, in bins of 1 ms.


@kernel
def count_by_row(train: Integers, bins: Integers, rows: Array, counts: Array) -> None:
    """Add to counts[row, reach + lag] how often the train fires `lag` after a spike of that row.

    Each spike has an entry in `bins` and in `rows`. Both `train` and `bins` must be sorted.
    """
    reach, first = counts.shape[1] // 2, 0
    for own in train:
        while first < len(bins) and bins[first] < own - reach:
            first += 1
        spike = first
        while spike < len(bins) and bins[spike] <= own + reach:
            counts[rows[spike], reach + own - bins[spike]] += 1
            spike += 1


@kernel
def count_pooled(train: Integers, bins: Integers, spikes: Integers, counts: Integers) -> None:
    """Add to counts[reach + lag] the spikes that come `lag` after one of the train's.

    `spikes` has their number in each of the `bins`. Both `train` and `bins` must be sorted.
    """
    reach, first = len(counts) // 2, 0
    for own in train:
        while first < len(bins) and bins[first] < own - reach:
            first += 1
        place = first
        while place < len(bins) and bins[place] <= own + reach:
            counts[reach + bins[place] - own] += spikes[place]
            place += 1


class Correlograms:
    """The correlograms of the pairs of channels, for lags from −reach to reach ms.

    They are counted when asked for: those of all pairs of 4096 channels would take 8 GB.

    Attributes:
        excess_of_all: [channel, lag]: all spikes at each lag from the channel's, beyond chance.
        excess_of_self: The same for the channel's own spikes.
    """

    def __init__(
        self,
        spikes: Spikes,
        reach: int,
        jobs: int = 1,
        on_progress: progress.ProgressCallback = progress.ignore,
    ) -> None:
        self._bins, channels, self.length = binned(spikes)
        n = len(spikes.names)
        self.reach, self.fired = reach, np.bincount(channels, minlength=n)
        self._channels = channels.astype(np.uint16)
        order = np.argsort(self._channels, kind="stable")
        self._trains = np.split(self._bins[order], np.cumsum(self.fired))
        occupied, spikes_in_bin = np.unique(self._bins, return_counts=True)
        of_all, of_self = np.zeros((2, n, 2 * reach + 1), np.int64)

        def count(channel: int) -> None:
            train = self._trains[channel]
            count_pooled(train, occupied, spikes_in_bin, of_all[channel])
            count_pooled(train, train, np.ones_like(train), of_self[channel])

        map_in_threads(count, range(n), jobs, on_progress)
        self.excess_of_all = of_all - self.chance(np.arange(n), len(self._bins))
        self.excess_of_self = of_self - self.fired[:, None] ** 2 / self.length

    def onto(self, receiver: int) -> Floats:
        """Return [sender, lag]: the receiver's counts at each lag from every channel."""
        return self._count(receiver, self._bins, self._channels, len(self.fired))

    def between(self, senders: Integers, receivers: Integers) -> Iterator[Floats]:
        """Yield [sender, lag] for each receiver: its counts at each lag from distinct senders.

        The senders' spikes are picked out once, so that no receiver visits those of the others.
        """
        if not len(receivers):
            return
        row_of = np.full(len(self.fired), len(senders), np.uint16)
        row_of[senders] = np.arange(len(senders))
        rows = row_of[self._channels]
        picked = np.flatnonzero(rows < len(senders))
        bins, rows = self._bins[picked], rows[picked]
        for receiver in receivers:
            yield self._count(receiver, bins, rows, len(senders))

    def _count(self, receiver: int, bins: Integers, rows: Array, senders: int) -> Floats:
        """Return [row, lag]: the receiver's counts at each lag from the spikes of each row."""
        counts = np.zeros((senders, 2 * self.reach + 1), np.int32)
        count_by_row(self._trains[receiver], bins, rows, counts)
        return counts.astype(np.float64)

    def chance(self, senders: Integers, fired: int) -> Floats:
        """Return [sender, 1]: the count at any lag for an independent receiver firing so often."""
        return np.asarray(self.fired[senders, None] * (fired / self.length))


# The fit of one correlogram.
#
# Counts are Poisson, with mean expected × exp(spline) × Π(1 + (exp(g) − 1) × shape). So a term
# multiplies the count at its shape's peak by exp(g), and no mean can be negative.

ENTERS_AT = 3.5  # The |z| at which a shape other than the synapse's joins the fit.
CURVE_COST = 2.0  # In deviance, for each curve of the spline: Akaike's price.
RIDGE = 0.02  # Keeps a coefficient finite where the counts are all zero.
REACHES_AT = 0.05  # The share of its peak at which a shape counts as present.
SAME_GAIN = 1e-3  # Equal trains have mirrored peaks, of which rounding must not make one larger.
_SETTLED = 1e-10  # A baseline settles slowly in the lags that it does not see.
_MOST_STEPS = 2000  # Scoring creeps where two shapes overlap.
_MOST_HALVINGS = 50
_LONGEST_STEP = 2.0

# The columns of a pair's result.
RESULT_FIELDS = Z, EXCESS, SHAPE, ONSET, INSTANT_Z, LOG_GAIN = range(6)


class Fit(NamedTuple):
    """The working arrays for the fit of one pair.

    The coefficients of the families come first, then the spline's.
    """

    counts: Floats
    offset: Floats
    visible: Floats  # 1 or 0 for each lag.
    used: Floats  # The same, less the lags of a peak with no delay.
    mean: Floats
    taken: Integers  # The shape of each family, or −1.
    coefficients: Floats
    slopes: Floats  # [lag, coefficient]: the derivatives of the log of the mean.
    factor: Floats  # The Cholesky factor of the information.
    step: Floats
    overlap: Floats  # [coefficient, shape]
    z: Floats  # The z of each shape, were it added.
    variance: Floats
    sign: Floats  # Its one entry is the sign that the synapse must have, or 0.


def _allocate_fit(shapes: Shapes) -> Fit:
    """Allocate the working arrays of a fit with these shapes, since a kernel cannot."""
    (lags, count), size = shapes.values.shape, INSTANT + shapes.splines.shape[2]
    sizes = [size, (lags, size), (size, size), size, (size, count), count, count, 1]
    taken = np.zeros(INSTANT + 1, np.int64)
    return Fit(*np.zeros((5, lags)), taken, *map(np.zeros, sizes))  # type: ignore[call-arg]


@inlined
def _evaluate(fit: Fit, shapes: Shapes, level: int) -> float:
    """Set the mean and its slopes, and return the penalised deviance."""
    size, deviance = INSTANT + shapes.spline_curves[level], 0.0
    for lag in range(len(fit.mean)):
        smooth = 0.0
        for k in range(INSTANT, size):
            fit.slopes[lag, k] = shapes.splines[level, lag, k - INSTANT]
            smooth += fit.slopes[lag, k] * fit.coefficients[k]
        fit.mean[lag] = fit.offset[lag] * np.exp(smooth)
    for family in range(INSTANT):
        gain, shape = np.exp(fit.coefficients[family]), fit.taken[family]
        for lag in range(len(fit.mean)):
            value = shapes.values[lag, shape] if shape >= 0 else 0.0
            fit.mean[lag] *= 1 + (gain - 1) * value
            fit.slopes[lag, family] = gain * value / (1 + (gain - 1) * value)
    for lag in range(len(fit.mean)):
        count, mean = fit.counts[lag], fit.mean[lag]
        deviance += 2 * fit.used[lag] * (mean - count + count * np.log(max(count, 1) / mean))
    for k in range(size):
        deviance += RIDGE * fit.coefficients[k] ** 2
    return deviance


@inlined
def _factor_information(fit: Fit, size: int) -> None:
    """Set the Cholesky factor of the penalised information of the first `size` coefficients."""
    fit.factor[:size] = 0
    for lag in range(len(fit.mean)):
        for a in range(size):
            weighted = fit.used[lag] * fit.mean[lag] * fit.slopes[lag, a]
            if weighted != 0:
                for b in range(a + 1):
                    fit.factor[a, b] += weighted * fit.slopes[lag, b]
    for a in range(size):
        fit.factor[a, a] += RIDGE
        for b in range(a + 1):
            left = fit.factor[a, b]
            for k in range(b):
                left -= fit.factor[a, k] * fit.factor[b, k]
            fit.factor[a, b] = np.sqrt(left) if a == b else left / fit.factor[b, b]


@inlined
def _scoring_step(fit: Fit, size: int) -> float:
    """Set the step of Fisher scoring, and return the fall in deviance that it promises."""
    _factor_information(fit, size)
    promised = 0.0
    for a in range(size):
        left = -RIDGE * fit.coefficients[a]
        for lag in range(len(fit.mean)):
            left += fit.used[lag] * (fit.counts[lag] - fit.mean[lag]) * fit.slopes[lag, a]
        for k in range(a):
            left -= fit.factor[a, k] * fit.step[k]
        fit.step[a] = left / fit.factor[a, a]
        promised += fit.step[a] ** 2
    for a in range(size - 1, -1, -1):
        for k in range(a + 1, size):
            fit.step[a] -= fit.factor[k, a] * fit.step[k]
        fit.step[a] /= fit.factor[a, a]
    return promised


@inlined
def _maximise(fit: Fit, shapes: Shapes, level: int) -> float:
    """Fit the coefficients by Fisher scoring, and return the penalised deviance.

    A step that raises the deviance is halved until it does not.
    """
    size, deviance = INSTANT + shapes.spline_curves[level], _evaluate(fit, shapes, level)
    for _ in range(_MOST_STEPS):
        if _scoring_step(fit, size) < _SETTLED:
            break
        longest = _LONGEST_STEP
        for k in range(size):
            longest = max(longest, abs(fit.step[k]))
        share, gone, before = _LONGEST_STEP / longest, 0.0, deviance
        for _ in range(_MOST_HALVINGS):
            for k in range(size):
                fit.coefficients[k] += (share - gone) * fit.step[k]
            deviance = _evaluate(fit, shapes, level)
            if deviance <= before + _SETTLED:
                break
            share, gone = share / 2, share
    return deviance


@inlined
def _score_shapes(fit: Fit, shapes: Shapes, level: int) -> None:
    """Set the z of each shape's score test, allowing for what the fitted curves could mimic."""
    size, shape_count = INSTANT + shapes.spline_curves[level], len(fit.z)
    fit.z[:], fit.variance[:], fit.overlap[:size] = 0, RIDGE, 0
    for lag in range(len(fit.mean)):
        values, mean = shapes.values[lag], fit.used[lag] * fit.mean[lag]
        residual = fit.used[lag] * fit.counts[lag] - mean
        for shape in range(shape_count):
            fit.z[shape] += residual * values[shape]
            fit.variance[shape] += mean * values[shape] ** 2
        for a in range(size):
            weighted, row = mean * fit.slopes[lag, a], fit.overlap[a]
            if weighted != 0:
                for shape in range(shape_count):
                    row[shape] += weighted * values[shape]
    for a in range(size):
        row = fit.overlap[a]
        for k in range(a):
            earlier, share = fit.overlap[k], fit.factor[a, k]
            for shape in range(shape_count):
                row[shape] -= share * earlier[shape]
        for shape in range(shape_count):
            row[shape] /= fit.factor[a, a]
            fit.variance[shape] -= row[shape] ** 2
    for shape in range(shape_count):
        fit.z[shape] /= np.sqrt(max(fit.variance[shape], RIDGE))


@inlined
def _best_shape(fit: Fit, shapes: Shapes, synapse: bool) -> int:
    """Return the most needed shape among the families not yet taken, or −1 if none is needed.

    If `synapse` is true, the synapse's shape needs no evidence, so it comes last at worst.
    """
    best, largest = -1, -np.inf
    for shape in range(len(fit.z)):
        family, size = shapes.family[shape], abs(fit.z[shape])
        if family == SYNAPSE and fit.sign[0]:
            size = fit.z[shape] * fit.sign[0]
        eligible = fit.taken[family] < 0 and (synapse if family == SYNAPSE else size > ENTERS_AT)
        if eligible and size > largest:
            best, largest = shape, size
    return best


@inlined
def _take_shapes(fit: Fit, shapes: Shapes, level: int, synapse: bool) -> tuple[float, float]:
    """Add shapes, the most needed first.

    Returns the model's cost, and the z of a peak at lag 0 that was more needed than the synapse.
    """
    fit.taken[:], fit.coefficients[:] = -1, 0
    for lag in range(len(fit.used)):
        fit.used[lag] = fit.visible[lag]
    cost, instant_z = CURVE_COST * shapes.spline_curves[level], 0.0
    for _ in range(len(fit.taken) + 1):
        deviance = _maximise(fit, shapes, level)
        _score_shapes(fit, shapes, level)
        shape = _best_shape(fit, shapes, synapse)
        if shape < 0:
            break
        if shapes.family[shape] != SYNAPSE:
            cost += ENTERS_AT**2
        if shapes.family[shape] == INSTANT:
            instant_z = fit.z[shape] if fit.taken[SYNAPSE] < 0 else 0
            for lag in range(len(fit.used)):
                fit.used[lag] *= not shapes.instant[lag]
        fit.taken[shapes.family[shape]] = shape
    return deviance + cost, instant_z


@inlined
def _record_synapse(fit: Fit, shapes: Shapes, result: Floats, fitted: Floats) -> None:
    """Record the synapse's shape, onset and log gain in `result`, and the mean in `fitted`."""
    shape = fit.taken[SYNAPSE]
    result[SHAPE], result[ONSET], result[LOG_GAIN] = (
        shape,
        shapes.onset[shape],
        fit.coefficients[SYNAPSE],
    )
    for lag in range(len(fit.mean)):
        fitted[1, lag] = fit.mean[lag] if fit.used[lag] else np.nan


@inlined
def _count_excess(fit: Fit, shapes: Shapes, result: Floats, fitted: Floats) -> None:
    """Record the count in the synapse's lags above a baseline, and that baseline.

    The baseline is blind to the synapse's lags, or it would bend to mend the shape.
    """
    values, least = shapes.values[:, int(result[SHAPE])], np.inf
    for lag in range(len(values) - 1):
        fit.visible[lag] = max(values[lag], values[lag + 1]) < REACHES_AT
    for level in range(len(shapes.splines)):
        if level and shapes.knot_spacing[level] < (len(values) - fit.visible.sum()) / 2:
            break  # It could not span the gap.
        cost = _take_shapes(fit, shapes, level, False)[0]
        if cost < least:
            least, result[EXCESS] = cost, 0
            for lag in range(len(values)):
                fitted[0, lag] = fit.mean[lag]
                if not (fit.visible[lag] or np.isnan(fitted[1, lag])):
                    result[EXCESS] += fit.counts[lag] - fit.mean[lag]


@inlined
def _dispersion(fit: Fit) -> float:
    """Return Pearson's dispersion if there is a larger peak in the other direction, or else 1.

    The misfit of such a peak is no synapse. The result is at least 1.
    """
    if fit.coefficients[REVERSE] <= abs(fit.coefficients[SYNAPSE]) + SAME_GAIN:
        return 1.0
    squares = lags = 0.0
    for lag in range(len(fit.mean)):
        squares += fit.used[lag] * (fit.counts[lag] - fit.mean[lag]) ** 2 / max(fit.mean[lag], 1)
        lags += fit.used[lag]
    return max(squares / lags, 1)


@inlined
def _fit_pair(fit: Fit, shapes: Shapes, result: Floats, fitted: Floats) -> None:
    """Fit one pair with a synapse and without, and record the evidence for the synapse.

    Each of the two models takes the spline and the other shapes that suit it.
    """
    cost_with = cost_without = dispersion = np.inf
    levels, fit.visible[:] = len(shapes.splines), 1
    for trial in range(2 * levels):
        synapse = trial < levels
        cost, instant_z = _take_shapes(fit, shapes, trial % levels, synapse)
        if not synapse:
            cost_without = min(cost_without, cost)
        elif cost < cost_with:
            cost_with, result[INSTANT_Z] = cost, instant_z
            _record_synapse(fit, shapes, result, fitted)
            dispersion = _dispersion(fit)
    agrees = result[LOG_GAIN] * fit.sign[0] >= 0
    result[Z] = np.sqrt(max(cost_without - cost_with, 0) / dispersion) * agrees
    _count_excess(fit, shapes, result, fitted)


@kernel
def _fit_pairs(
    counts: Floats,
    expected: Floats,
    signs: Floats,
    shapes: Shapes,
    fit: Fit,
    results: Floats,
    fitted: Floats,
) -> None:
    """Fit each pair in turn, with its expected counts scaled to the total of its real ones."""
    for pair in range(len(counts)):
        scale = counts[pair].sum() / expected[pair].sum()
        for lag in range(len(fit.mean)):
            fit.counts[lag], fit.offset[lag] = counts[pair, lag], scale * expected[pair, lag]
        fit.sign[0] = signs[pair]
        _fit_pair(fit, shapes, results[pair], fitted[pair])


def fits(counts: Floats, expected: Floats, signs: Floats, shapes: Shapes) -> tuple[Floats, Floats]:
    """Fit the correlogram in each row. Its synapse has the row's sign, or either if that is 0.

    Returns [pair, RESULT_FIELDS], and [pair, 2, lag]: the baseline, and the mean with the synapse.
    That mean is NaN at the lags of a peak with no delay, which are not fitted.
    """
    assert counts.shape == expected.shape == (len(signs), len(shapes.values))
    results, fitted = (
        np.zeros((len(counts), len(RESULT_FIELDS))),
        np.zeros((len(counts), 2, counts.shape[1])),
    )
    _fit_pairs(counts, expected, signs, shapes, _allocate_fit(shapes), results, fitted)
    return results, fitted


# What the rest of the network predicts of a receiver's correlograms.
#
# The receiver's train is regressed on the others' summed train, and on likely senders' trains.
# Least squares needs only covariances, which are correlograms, so no train is read again.

# The population acts through a filter that is straight between these lags.
KNOTS = (-60, -45, -32, -24, -16, -10, -5, 0, 5, 10, 16, 24, 32, 45, 60)
POPULATION_REACH = max(KNOTS)
_LEAST_SHARE = 0.25


class _Train(NamedTuple):
    """A train's excess spikes at each lag from each sender, and from the population."""

    from_senders: Floats
    from_population: Floats


def expected(
    correlograms: Correlograms,
    senders: Integers,
    receiver: int,
    counts: Floats,
    half: int,
    likely: Sequence[Floats] = (),
) -> Floats:
    """Return the counts that the network predicts, as [sender, lag from −half to half].

    They leave out what the sender's spike at lag 0 adds. `counts` are `correlograms.onto` the
    receiver. The first senders are predictors too: `likely` has the filters [lag, filter] of each,
    centred on lag 0.
    """
    of_all, predictors = correlograms.excess_of_all, senders[: len(likely)]

    def train(channel: int, from_senders: Floats) -> _Train:
        """Return a channel's excess spikes, given its counts at each lag from the senders."""
        fired = correlograms.fired[channel]
        from_receiver = counts[channel, ::-1] - correlograms.chance(np.array([receiver]), fired)[0]
        return _Train(
            from_senders - correlograms.chance(senders, fired),
            of_all[channel, ::-1] - from_receiver,
        )

    receiver_train = train(receiver, counts[senders])
    population = _Train(
        of_all[senders] - receiver_train.from_senders,
        of_all.sum(axis=0) - of_all[receiver] - receiver_train.from_population,
    )
    lags = np.arange(-POPULATION_REACH, POPULATION_REACH + 1)
    hats = np.column_stack([np.interp(lags, KNOTS, each) for each in np.eye(len(KNOTS))])
    trains = [population, *map(train, predictors, correlograms.between(senders, predictors))]
    filters = [hats, *likely]
    fired = correlograms.fired[receiver]
    weights = _least_squares(trains, filters, receiver_train, fired / correlograms.length)
    total = np.repeat(correlograms.chance(senders, fired), 2 * half + 1, axis=1)
    for index, (predictor, curves, weight) in enumerate(zip(trains, filters, weights, strict=True)):
        others = predictor.from_senders.copy()
        if index:  # A sender's earlier and later spikes act too, as those of its bursts do.
            others[index - 1, correlograms.reach] = 0
        else:
            others -= correlograms.excess_of_self[senders]
        total += _convolved(others, curves @ weight, half)
    # A sum can go below zero where a rate cannot.
    usual = np.median(np.abs(total), axis=1, keepdims=True)
    return np.asarray(np.maximum(total, _LEAST_SHARE * usual))


def _convolved(rows: Floats, curve: Floats, half: int) -> Floats:
    """Return each row convolved with the curve, at the lags within `half`.

    The rows and the curve are centred on lag 0.
    """
    reach = rows.shape[1] // 2
    padded = np.pad(curve, reach + half - len(curve) // 2)
    return np.asarray(rows @ np.ascontiguousarray(sliding_window_view(padded, 2 * half + 1)[::-1]))


def _least_squares(
    trains: list[_Train], filters: list[Floats], receiver_train: _Train, rate: float
) -> list[Floats]:
    """Return the weights of each train's filters that best predict the receiver's train.

    The population comes first.
    """
    half = max(map(len, filters)) // 2
    curves = np.hstack([np.pad(f, [(half - len(f) // 2,) * 2, (0, 0)]) for f in filters]).T
    owner = np.repeat(np.arange(len(trains)), [each.shape[1] for each in filters])

    def covariances(train: _Train, curve: Floats) -> Floats:
        """Return the covariance of every regressor with one filtered train."""
        rows = np.vstack([train.from_population, train.from_senders[: len(trains) - 1]])
        return np.asarray((_convolved(rows, curve, half)[owner] * curves).sum(axis=1))

    gram = np.array([covariances(trains[k], c) for k, f in enumerate(filters) for c in f.T])
    weights = np.linalg.lstsq(gram, covariances(receiver_train, np.ones(1)), rcond=1e-10)[0]
    # James and Stein's factor, doubled: a filter that is only noise would put that noise in every
    # correlogram.
    population = owner == 0
    explained = weights[population] @ gram[np.ix_(population, population)] @ weights[population]
    noise = 2 * population.sum() * rate
    weights[population] *= 1 - noise / explained if explained > noise else 0
    return [weights[owner == each] for each in range(len(trains))]


# Every ordered pair, screened alone and then judged with the receiver's other likely senders.

FEWEST_COUNTS = 50  # The fewest spikes of either channel, and counts in the pair's window.
SCREEN_Z = 4.0
MOST_JOINT_SENDERS = 150
# The prediction is never exact. Without this error in the log of the gain, any misfit would be
# significant in a long enough recording.
MODEL_ERROR = 0.03

_SHARE_OF_COUNTING = 0.01  # The rough share of the time that the pooled correlograms take.
_BYTES_A_PAIR = 68  # The fields of Evidence, and their copies in a table.


class Evidence(NamedTuple):
    """The evidence for synapses, by sender or as [sender, receiver].

    Numbers are NaN where the spikes are too few.
    """

    statistic: Floats
    sign: Floats
    weight: Floats
    delay: Floats
    zero_delay: Array
    significant: Array

    @classmethod
    def untested(cls, *shape: int) -> "Evidence":
        """Return the evidence of pairs that have too few spikes, in arrays of this shape."""
        statistic, sign, weight, delay = (np.full(shape, np.nan) for _ in range(4))
        return cls(statistic, sign, weight, delay, np.zeros(shape, bool), np.zeros(shape, bool))


class Curves(NamedTuple):
    """One pair's correlogram and its fits, by lag. The fits are NaN where nothing was fitted."""

    lags: Integers
    counts: Floats
    without_synapse: Floats
    with_synapse: Floats


class Detector:
    """The test for synapses among the channels of one recording.

    `alpha` bounds the chance that a pair without a synapse is significant.
    """

    def __init__(
        self,
        spikes: Spikes,
        max_delay: int,
        alpha: float,
        jobs: int = 1,
        on_progress: progress.ProgressCallback = progress.ignore,
    ) -> None:
        self._coarse = shapes_up_to(max_delay, fine=False)
        self._fine = shapes_up_to(max_delay, fine=True)
        self._half, self._jobs, self._on_progress = half_window(max_delay), jobs, on_progress
        n, reach = len(spikes.names), 2 * max(self._half, POPULATION_REACH)
        require_memory(
            _BYTES_A_PAIR * n * n,
            f"{title_of(spikes)}: looking for synapses among {n:,} channels",
            "Take some with --sample, or for a network give --network sttc.",
        )
        self._correlograms = Correlograms(
            spikes,
            reach,
            jobs,
            lambda done, total: on_progress(_SHARE_OF_COUNTING * done / total, 1),
        )
        # Bonferroni's bound, over both signs of every shape.
        tried = 2 * np.count_nonzero(self._coarse.family == SYNAPSE)
        self.threshold = -NormalDist().inv_cdf(alpha / tried)

    def all_pairs(self) -> Evidence:
        """Test every ordered pair, and return the evidence as [sender, receiver]."""

        def on_progress(done: float, total: float) -> None:
            self._on_progress(_SHARE_OF_COUNTING + (1 - _SHARE_OF_COUNTING) * done / total, 1)

        def test(receiver: int) -> None:
            for matrix, column in zip(evidence, self._test_senders(receiver)[0], strict=True):
                matrix[:, receiver] = column

        fired = self._correlograms.fired
        evidence = Evidence.untested(len(fired), len(fired))
        receivers = np.flatnonzero(fired >= FEWEST_COUNTS).tolist()
        map_in_threads(test, receivers, self._jobs, on_progress)
        return evidence

    def curves(self, sender: int, receiver: int) -> Curves:
        """Return one pair's correlogram, with its fits without and with the synapse."""
        counts = self._fitted_lags(self._correlograms.onto(receiver))[sender]
        lags = np.arange(-self._half, self._half + 1)
        return Curves(lags, counts, *self._test_senders(receiver)[1][sender])

    def _test_senders(self, receiver: int) -> tuple[Evidence, Floats]:
        """Test every sender onto one receiver, and return the evidence and the fitted curves.

        All are screened with the coarse shapes. The likely ones are fitted twice more with the fine
        shapes, without a prediction and with a joint one. The smallest of the three z counts.
        """
        fired = self._correlograms.fired
        everyone = np.arange(len(fired))
        all_lags = self._correlograms.onto(receiver)
        counts = self._fitted_lags(all_lags)
        least = np.minimum(counts.sum(axis=1), fired)
        enough = (np.minimum(least, fired[receiver]) >= FEWEST_COUNTS) & (everyone != receiver)
        results = np.full((len(fired), len(RESULT_FIELDS)), np.nan)
        fitted = np.full((len(fired), 2, 2 * self._half + 1), np.nan)
        senders = everyone[enough]
        predicted = self._expected(senders, receiver, all_lags)
        results[senders], fitted[senders] = fits(
            counts[senders], predicted, np.zeros(len(senders)), self._coarse
        )
        z = results[:, Z].copy()
        likely = everyone[z > min(SCREEN_Z, self.threshold)]
        likely = likely[np.argsort(-z[likely], kind="stable")]
        counts, signs = counts[likely], np.sign(results[likely, LOG_GAIN])
        # What shows only against the prediction may be the prediction's fault.
        plain = fits(counts, np.ones_like(counts), signs, self._fine)[0]
        predicted = self._expected(likely, receiver, all_lags, plain[:MOST_JOINT_SENDERS, SHAPE])
        results[likely], fitted[likely] = fits(counts, predicted, signs, self._fine)
        z[likely] = np.minimum.reduce([z[likely], plain[:, Z], results[likely, Z]])
        return self._evidence(results, z), fitted

    def _fitted_lags(self, counts: Floats) -> Floats:
        """Return [sender, lag]: the counts at the lags that are fitted."""
        beyond = self._correlograms.reach - self._half
        return counts[:, beyond:-beyond]

    def _expected(
        self, senders: Integers, receiver: int, counts: Floats, shapes: Iterable[float] = ()
    ) -> Floats:
        """Return [sender, lag]: the counts that the network predicts for the receiver.

        The first senders act through their `shapes`, and through the same 1 ms earlier and later.
        """
        filters = [
            np.column_stack([np.append(values[1:], 0), values, np.append(0, values[:-1])])
            for values in (self._fine.values[:, int(shape)] for shape in shapes)
        ]
        return expected(self._correlograms, senders, receiver, counts, self._half, filters)

    def _evidence(self, results: Floats, z: Floats) -> Evidence:
        """Turn the results of the fits into evidence, allowing for MODEL_ERROR in each z."""
        gain = results[:, LOG_GAIN]
        statistic = z * gain / np.maximum(np.hypot(gain, MODEL_ERROR * z), 1e-300)
        weight = results[:, EXCESS] / np.maximum(self._correlograms.fired, 1)
        zero_delay = results[:, INSTANT_Z] > self.threshold
        significant = (statistic * np.sign(weight) > self.threshold) & ~zero_delay
        return Evidence(
            statistic, np.sign(gain), weight, results[:, ONSET], zero_delay, significant
        )
