"""The tables of `analyze te`, and its text for a methods section."""

from collections.abc import Iterator, Mapping
from dataclasses import fields, replace

import numpy as np
import pandas as pd

from braindev.algorithms.transfer_entropy import Method, transfer_curves, transfer_entropy
from braindev.analyses.te.spec import TeOptions
from braindev.core import notices
from braindev.core.arrays import Floats, Integers
from braindev.core.errors import InputError
from braindev.core.networks import NetworkSeries
from braindev.core.spikes import Spikes, with_channels
from braindev.engine import pairs as of_pairs
from braindev.engine.pairs import off_diagonal
from braindev.engine.tasks import Culture, TaskContext
from braindev.system import progress

log = notices.logger(__name__)


# The tables of `analyze te`.


def pairs(culture: Culture, options: TeOptions) -> pd.DataFrame:
    """Return the peak transfer entropy and its test for each ordered pair of channels."""
    return _test_and_save(culture, options)[0]


def delays(culture: Culture, options: TeOptions) -> pd.DataFrame:
    """Return the transfer entropy of each ordered pair at each delay, without a test."""
    method = _checked_method(culture, replace(options, surrogates=0))
    used = with_channels(culture.spikes, _channels(culture, options))
    return _delays(used, transfer_curves(used, method, culture.task.jobs, culture.task.on_progress))


def score(culture: Culture, options: TeOptions) -> pd.DataFrame:
    """Return how well the inferred connections match a run's wiring. Refuse other sources."""
    if culture.source.true_wiring() is None:
        raise InputError(f"{culture.source.name} is not a run, so its true wiring is not known.")
    rows, neurons = _test_and_save(culture, options)
    return _score(rows, neurons)


def _checked_method(culture: Culture, options: TeOptions) -> Method:
    """Return the method's settings. Refuse --save without a test, and warn of few surrogates."""
    if culture.save_as and not options.surrogates:
        raise InputError("--save keeps the significant edges, so it needs the surrogate test.")
    if 0 < options.surrogates < 100:
        log.warning("With so few surrogates, many chance connections will pass the test.")
    return method_of(options)


def _channels(culture: Culture, options: TeOptions) -> Integers:
    """Return the indices of the channels to analyse."""
    types = culture.source.cell_types()
    return of_pairs.choose_channels(culture.spikes, options.min_rate, options, types)


def _test_and_save(culture: Culture, options: TeOptions) -> tuple[pd.DataFrame, int]:
    """Return the rows of the table `pairs`, and the number of channels that were used."""
    method, chosen = _checked_method(culture, options), _channels(culture, options)
    used = with_channels(culture.spikes, chosen)
    rows = _pairs(used, method, culture.task.jobs, culture.task.on_progress)
    culture.save_network(lambda: _network(used, rows, culture.labels) if len(chosen) > 1 else None)
    if (truth := culture.source.true_wiring()) is not None:
        rows["synapse"] = of_pairs.true_synapses(truth, chosen)
    return rows, len(chosen)


def method_of(options: TeOptions) -> Method:
    """Return the settings of the algorithm that these options hold."""
    return Method(**{each.name: getattr(options, each.name) for each in fields(Method)})


def default_network(
    spikes: Spikes, labels: Mapping[str, object], seed: int, task: TaskContext
) -> NetworkSeries | None:
    """Return the network of significant connections, by the default options.

    With fewer than two channels to use, warn and return None.
    """
    options = TeOptions(seed=seed)
    used = with_channels(spikes, of_pairs.choose_channels(spikes, options.min_rate, options))
    if len(used.names) < 2:
        return None
    return _network(used, _pairs(used, method_of(options), task.jobs, task.on_progress), labels)


def _pairs(
    spikes: Spikes, method: Method, jobs: int, on_progress: progress.ProgressCallback
) -> pd.DataFrame:
    """Compute the rows of the table `pairs`, or take them from the cache."""

    def rows() -> pd.DataFrame:
        transfer = transfer_entropy(spikes, method, jobs, on_progress)
        peak = off_diagonal(transfer.peak)
        significant = (
            [None] * len(peak)
            if transfer.significant is None
            else off_diagonal(transfer.significant)
        )
        delay = pd.Series(off_diagonal(transfer.delay), dtype="Int64")
        return pd.DataFrame(
            {
                **of_pairs.ends(spikes),
                "te": peak,
                "te_norm": off_diagonal(transfer.normalised),
                "delay": delay.where(peak > 0),
                "coincidence_index": off_diagonal(transfer.coincidence_index),
                "significant": pd.array(significant, "boolean"),
            }
        )

    return of_pairs.kept(spikes, method, rows)


def _delays(spikes: Spikes, all_curves: Floats) -> pd.DataFrame:
    """Return the rows of the table `delays`."""
    curves = off_diagonal(all_curves)
    pairs, delays = curves.shape
    ends = {name: np.repeat(values, delays) for name, values in of_pairs.ends(spikes).items()}
    return pd.DataFrame(
        ends | {"delay": np.tile(np.arange(delays) + 1, pairs), "te": curves.ravel()}
    )


def _network(spikes: Spikes, pairs: pd.DataFrame, labels: Mapping[str, object]) -> NetworkSeries:
    """Return the network of the significant pairs, weighted by `te_norm`."""
    weights = of_pairs.as_matrix(spikes, pairs.te_norm.where(pairs.significant, 0))
    return of_pairs.network(spikes, weights, labels)


def _score(pairs: pd.DataFrame, neurons: int) -> pd.DataFrame:
    """Return one row that compares the pairs' tests and scores with the true synapses."""
    from braindev.algorithms.statistics import detection_scores, roc_area  # Loads scipy.special.

    truth = pairs.synapse.to_numpy() != 0
    tested = bool(pairs.significant.notna().all())
    passed = pairs.significant.to_numpy(bool, na_value=False)
    test_scores = {"roc_area": roc_area(passed, truth), **detection_scores(passed, truth)}
    if not tested:
        test_scores = dict.fromkeys(test_scores, np.nan)
    row = {"neurons": neurons, "pairs": len(pairs), "synapses": int(truth.sum())}
    areas = {
        f"roc_area_{name}": roc_area(pairs[name].fillna(0), truth)
        for name in ("te_norm", "coincidence_index")
    }
    return pd.DataFrame([row | test_scores | areas])


# Transfer entropy, in the words of a paper.


def sentences() -> Iterator[str]:
    """Yield the description of transfer entropy, for a methods section."""
    defaults = TeOptions()
    yield (
        f"Effective networks were inferred among channels above {defaults.min_rate:g} Hz by "
        f"transfer entropy, with {defaults.sender_history} bins of sender history and delays of 1 "
        f"to {defaults.max_delay} ms, tested against {defaults.surrogates} surrogates jittered by "
        f"{defaults.jitter:g} ms (Antonello et al. 2022)."
    )
