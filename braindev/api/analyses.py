"""A public function for each analysis. Its defaults are those of the analysis's options."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from braindev.analyses.activity.spec import ACTIVITY, ActivityOptions
from braindev.analyses.bursts.spec import BURSTS, BurstOptions
from braindev.analyses.compare.spec import COMPARE, CompareOptions
from braindev.analyses.dfa.spec import DFA, DfaOptions
from braindev.analyses.fcn.spec import FCN, FcnOptions
from braindev.analyses.features.spec import FEATURES, FeatureOptions
from braindev.analyses.graph.spec import GRAPH, GraphOptions
from braindev.analyses.sensitivity.spec import SENSITIVITY
from braindev.analyses.sttc.spec import STTC, SttcOptions
from braindev.analyses.summary.spec import SUMMARY
from braindev.analyses.synapses.spec import SYNAPSES, SynapseOptions
from braindev.analyses.te.spec import TE, TeOptions
from braindev.api.calls import opened, options_among, reads_sources
from braindev.core.options import Seeded
from braindev.engine.declarations import Analysis, Request
from braindev.engine.registry import find_analysis
from braindev.sources.opening import Sources
from braindev.system.files import PathLike

if TYPE_CHECKING:
    import pandas as pd


def _table(
    analysis: Analysis,
    source: Sources,
    table: str | None = None,
    jobs: int | None = None,
    detection: dict[str, Any] | None = None,
    options: dict[str, Any] | None = None,
    **named: Any,
) -> "pd.DataFrame":
    """Compute a table from the arguments of a public function, which passes on its `locals()`.

    `options` or `detection` holds what its `**` has collected. Each keyword goes to the analysis
    or to the readers, whichever declares it.
    """
    from braindev.engine.analyze import analyze
    from braindev.engine.batch import Batch
    from braindev.engine.tasks import joined

    keywords = named | (detection or {}) | (options or {})
    request = Request(
        analysis.printed(table), analysis.options(**options_among(keywords, analysis.options))
    )
    inputs = opened(source, keywords, analysis.options)
    rows = joined(analyze(Batch(inputs, jobs), analysis, request))
    if inputs.failures:
        raise inputs.failures.error(rows)
    return rows


@reads_sources
def run_analysis(
    name: str, source: Sources, *, table: str | None = None, jobs: int | None = None, **options: Any
) -> "pd.DataFrame":
    """Run any subcommand of `analyze` by its name, a plug-in's too, with all of its options.

    Args:
        name: Such as "activity".
        source: A path, a Run, Spikes or a NetworkSeries, or a list of them.
        table: By default, the analysis's first.
        jobs: The most cores to use; by default all. The result does not depend on it.
        options: Those of the analysis, and those of `read_recording`, such as `span` or `samples`.

    Returns:
        The table that the command prints.

    Example:
        >>> import braindev
        >>> config = braindev.load_config(None, {"steps": 2000, "network.neurons": 20})
        >>> run = braindev.simulate(config, "run.h5")
        >>> braindev.run_analysis("activity", run, span=(500, 2000)).duration.tolist()
        [1500.0]
    """
    return _table(find_analysis(name), source, table, jobs, options=options)


@reads_sources
def analyze(
    source: Sources,
    *,
    seed: int = Seeded.seed,
    jobs: int | None = None,
    **options: Any,
) -> "pd.DataFrame":
    """Return a summary that suits the source: a run, a recording, a network or a list of numbers.

    Args:
        source: A path, a Run, Spikes, a NetworkSeries or an array, or a list of those but arrays.
        seed: Fixes the null graphs, and the interval of a DFA exponent.
        jobs: The most cores to use; by default all. The result does not depend on it.
        options: Those of `read_recording`, such as `span` or `samples`.

    Returns:
        A row for each run, culture or graph.

    Example:
        >>> import braindev
        >>> spikes = braindev.Spikes.from_trains({"a": [0.0, 4.0], "b": [1.0, 2.0]}, time_unit="s")
        >>> braindev.analyze(spikes).mean_rate.tolist()
        [0.5]
    """
    return _table(SUMMARY, **locals())


@reads_sources
def analyze_graph(
    source: Sources,
    *,
    table: str = GRAPH.table_names[0],
    steps: Sequence[int] | None = None,
    network: str | None = None,
    null: str = GraphOptions.null,
    nulls: int | None = None,
    component: str = GraphOptions.component,
    sign: str = GraphOptions.sign,
    directed: bool | None = None,
    partitions: int = GraphOptions.partitions,
    seed: int = Seeded.seed,
    jobs: int | None = None,
    **options: Any,
) -> "pd.DataFrame":
    """Measure the topology of a run, a network file, an N × N array or a recording's network.

    Args:
        source: As for `analyze`. In an array, a row is a source.
        table: Such as "snapshots", "nodes", "motifs" or "hubs". docs/reference/columns.md
            lists them all.
        steps: Only the snapshots at these steps; -1 is the last.
        network: What infers a recording's network: "te" (the default), "synapses" or "sttc".
        null: "random", or "rewired" to keep degrees and reciprocity.
        nulls: How many null graphs normalise each snapshot.
        component: "all" or "largest".
        sign: "all", "excitatory" or "inhibitory".
        directed: By default, a symmetric matrix is taken as undirected.
        partitions: How many partitions the consensus of modules is drawn from.
        seed: Fixes the null graphs and the search for modules.
        jobs: The most cores to use.
        options: Those of `read_recording`, such as `span` or `samples`.

    Returns:
        By default, a row for each snapshot. Lengths are in µm.

    Example:
        >>> import braindev
        >>> cycle = [[0, 1, 0], [0, 0, 1], [1, 0, 0]]
        >>> braindev.analyze_graph(cycle)[["density", "clustering"]].values.tolist()
        [[0.5, 0.5]]
    """
    return _table(GRAPH, **locals())


@reads_sources
def analyze_dfa(
    source: Sources,
    *,
    table: str = DFA.table_names[0],
    column: str | None = None,
    min_box: int | None = None,
    max_box: int | None = None,
    boxes: Sequence[int] | None = None,
    order: int = DfaOptions.order,
    seed: int = Seeded.seed,
    jobs: int | None = None,
    **detection: Any,
) -> "pd.DataFrame":
    """Run detrended fluctuation analysis (DFA), which measures long-range correlations.

    The series is the intervals between bursts, a file of numbers, or a 1-D array. Bursts are found
    in spikes, or read from the events of an EEG, among which `event` names their label.

    Args:
        source: As for `analyze`.
        table: "exponents" or "fluctuations".
        column: In a file with several, the column's name or 1-based position.
        min_box, max_box: The range of box sizes, in values; by default 5 to a tenth of the length.
        boxes: Exact box sizes, instead of a range.
        order: Of the polynomial trend that is removed in each box, 1 to 3.
        seed: Fixes the simulations behind the interval and the test of the line.
        jobs: The most cores to use.
        detection: The options for finding bursts and for reading, as for `analyze_bursts`.

    Returns:
        By default, a row for each series, with its exponent and a 95% interval.

    Example:
        >>> import braindev, numpy as np
        >>> white = np.random.default_rng(0).normal(size=2000)
        >>> round(float(braindev.analyze_dfa(white).exponent[0]), 1)
        0.5
    """
    return _table(DFA, **locals())


@reads_sources
def analyze_activity(
    source: Sources,
    *,
    table: str = ACTIVITY.table_names[0],
    window: float = ActivityOptions.window,
    min_rate: float = ActivityOptions.min_rate,
    bin_ms: int | None = None,
    jobs: int | None = None,
    **options: Any,
) -> "pd.DataFrame":
    """Measure firing rates and the spike time tiling coefficient (Cutts and Eglen 2014).

    Args:
        source: A recording, a run or Spikes, or a list of them.
        table: "cultures", "channels", "pairs", "time", "words" or "word-fit".
        window: The tiling coefficient's window in ms, to either side of a spike.
        min_rate: In Hz, for a channel to count as active.
        bin_ms: The bin of the last three tables, in ms.
        jobs: The most cores to use.
        options: Those of `read_recording`, such as `span` or `samples`.

    Returns:
        By default, a row for each culture or run. Rates are in Hz, or per step of a model.

    Example:
        >>> import braindev
        >>> spikes = braindev.Spikes.from_trains({"a": [0, 1, 2, 4], "b": [3]}, time_unit="s")
        >>> braindev.analyze_activity(spikes, table="channels").rate.tolist()
        [1.0, 0.25]
    """
    return _table(ACTIVITY, **locals())


@reads_sources
def analyze_features(
    source: Sources,
    *,
    table: str = FEATURES.table_names[0],
    definitions: str = FeatureOptions.definitions,
    electrodes: int | None = None,
    min_rate: float = FeatureOptions.min_rate,
    burst_gap_ms: float | None = None,
    burst_spikes: int | None = None,
    network_bursts: str = FeatureOptions.network_bursts,
    envelope_sd: float = FeatureOptions.envelope_sd,
    network_gap_ms: float = FeatureOptions.network_gap_ms,
    network_spikes: int = FeatureOptions.network_spikes,
    network_percent: float = FeatureOptions.network_percent,
    synchrony_ms: float = FeatureOptions.synchrony_ms,
    start_gap_ms: float = FeatureOptions.start_gap_ms,
    merge_ms: float = FeatureOptions.merge_ms,
    min_duration_ms: float = FeatureOptions.min_duration_ms,
    network_bin_ms: float = FeatureOptions.network_bin_ms,
    network_peak: int = FeatureOptions.network_peak,
    network_margin: int = FeatureOptions.network_margin,
    window: float = FeatureOptions.window,
    theta_min_ms: float = FeatureOptions.theta_min_ms,
    theta_max_ms: float = FeatureOptions.theta_max_ms,
    jobs: int | None = None,
    **options: Any,
) -> "pd.DataFrame":
    """Measure the usual features of each well: firing, bursts on electrodes, and network events.

    Args:
        source: A recording, a run or Spikes, or a list of them.
        table: "cultures", "electrodes" or "bursts".
        definitions: "axion" for those of Axion's Neural Metric Tool, or "charlesworth" for those
            of Charlesworth et al. (2015). docs/methods/features.md gives both.
        electrodes: How many a well has. By default, as the sample sheet or the file says.
        min_rate: In Hz, for an electrode to count as active.
        burst_gap_ms, burst_spikes: The longest gap and the fewest spikes of an electrode's burst.
            By default, those of the definitions.
        network_bursts: With "axion", "isi" to find network bursts by short gaps between spikes, or
            "envelope" by peaks of the firing rate, for a well that also fires between its bursts.
        envelope_sd: The envelope's threshold, in standard deviations above the mean rate.
        network_gap_ms, network_spikes, network_percent: With "axion", the longest gap of a network
            burst, its fewest spikes, and its least share of the well's electrodes.
        synchrony_ms: With "axion", the time constant of the synchrony index.
        start_gap_ms, merge_ms, min_duration_ms: With "charlesworth", the gap under which a burst
            starts, that under which two merge, and the least duration.
        network_bin_ms, network_peak, network_margin: With "charlesworth", the bin of network
            spikes, the number of channels that their peak exceeds, and the bins at either end in
            which they do not count.
        window: With "charlesworth", the tiling coefficient's window in ms, to either side.
        theta_min_ms, theta_max_ms: With "charlesworth", the intervals that count as theta.
        jobs: The most cores to use.
        options: Those of `read_recording`, such as `span` or `samples`.

    Returns:
        By default, a row for each well, culture or run. Rates are in Hz and times in seconds, or
        both in steps of a model. What is undefined is NaN.

    Example:
        >>> import braindev
        >>> trains = {"a": [0, 20, 40, 60, 80], "b": [500, 900, 1300]}
        >>> spikes = braindev.Spikes.from_trains(trains, time_unit="ms", start=0, stop=2000)
        >>> row = braindev.analyze_features(spikes, electrodes=16)
        >>> row.well_mean_rate.tolist(), row.electrode_burst_duration.tolist()
        ([0.25], [0.08])
    """
    return _table(FEATURES, **locals())


@reads_sources
def analyze_bursts(
    source: Sources,
    *,
    table: str = BURSTS.table_names[0],
    lags: int = BurstOptions.lags,
    jobs: int | None = None,
    **detection: Any,
) -> "pd.DataFrame":
    """Detect network bursts, and describe them.

    Args:
        source: A recording, a run or Spikes, or a list of them.
        table: "bursts", "classes", "correlations" or "burstlets".
        lags: The largest lag of the correlations, in bursts.
        jobs: The most cores to use.
        detection: The options of `analyze bursts`, such as `gap_ms=50` or `split=False`,
            and those of `read_recording`, such as `span` or `samples`.

    Returns:
        By default, a row for each burst. Times are in seconds, or in a model's steps.

    Example:
        >>> import braindev
        >>> spikes = braindev.Spikes.from_trains({"a": [1, 1.02, 5], "b": [5.01]}, time_unit="s")
        >>> braindev.analyze_bursts(spikes, gap_ms=50).onset.tolist()
        [1.0, 5.0]
    """
    return _table(BURSTS, **locals())


@reads_sources
def analyze_fcn(
    source: Sources,
    *,
    table: str = FCN.table_names[0],
    method: str = FcnOptions.method,
    surrogates: int = FcnOptions.surrogates,
    window: float = FcnOptions.window,
    sequences: int = FcnOptions.sequences,
    nulls: int = FcnOptions.nulls,
    seed: int = Seeded.seed,
    save: PathLike | None = None,
    force: bool = False,
    jobs: int | None = None,
    **detection: Any,
) -> "pd.DataFrame":
    """Infer a functional network for each burst, and fit edge models (Spencer et al. 2011).

    Args:
        source: A recording, a run or Spikes, or a list of them.
        table: "bursts", "synchrony", "edges", "dependence", "models" or "topology".
        method: "binned", or "spike" for the SPIKE distance.
        surrogates, window: How many dithered copies test a SPIKE distance, and their width in ms.
        sequences: How many drawn sequences test each edge model.
        nulls: How many random graphs normalise each network.
        seed: Fixes all those draws.
        save: A .h5, .graphml, .csv or .mat file for the networks, or a folder for several cultures.
        force: Replace what is there.
        jobs: The most cores to use.
        detection: The options for finding bursts and for reading, as for `analyze_bursts`.

    Returns:
        By default, a row for each burst with the topology of its network.

    Example:
        >>> import braindev
        >>> trains = dict.fromkeys("abc", [1, 1.02, 1.03, 5, 5.01, 5.03])
        >>> spikes = braindev.Spikes.from_trains(trains, time_unit="s")
        >>> braindev.analyze_fcn(spikes, gap_ms=50, min_channels=3).edges.tolist()
        [3, 3]
    """
    return _table(FCN, **locals())


@reads_sources
def analyze_te(
    source: Sources,
    *,
    table: str = TE.table_names[0],
    sender_history: int = TeOptions.sender_history,
    max_delay: int = TeOptions.max_delay,
    surrogates: int = TeOptions.surrogates,
    jitter: float = TeOptions.jitter,
    min_rate: float = TeOptions.min_rate,
    sample: int | None = None,
    seed: int = Seeded.seed,
    save: PathLike | None = None,
    force: bool = False,
    jobs: int | None = None,
    **options: Any,
) -> "pd.DataFrame":
    """Infer effective connections by delayed transfer entropy (Antonello et al. 2022).

    Args:
        source: A recording, a run or Spikes, or a list of them.
        table: "pairs", "delays", or "score" against a run's true wiring.
        sender_history, max_delay: In bins of 1 ms.
        surrogates, jitter: How many jittered senders test each pair, and their SD in ms.
        min_rate: In Hz. Slower channels are left out.
        sample: Use only this many channels, drawn at random.
        seed: Fixes the surrogates and the sample.
        save: A .h5, .graphml, .csv or .mat file for the network, or a folder for several cultures.
        force: Replace what is there.
        jobs: The most cores to use.
        options: Those of `read_recording`, such as `span` or `samples`.

    Returns:
        By default, a row for each ordered pair, with `te` in bits and `delay` in ms.

    Example:
        >>> import braindev, numpy as np
        >>> times = np.random.default_rng(0).uniform(0, 60, 300)
        >>> spikes = braindev.Spikes.from_trains({"a": times, "b": times + 0.005}, time_unit="s")
        >>> braindev.analyze_te(spikes).query("significant").sender.tolist()
        ['a']
    """
    return _table(TE, **locals())


@reads_sources
def analyze_synapses(
    source: Sources,
    *,
    table: str = SYNAPSES.table_names[0],
    max_delay: int = SynapseOptions.max_delay,
    alpha: float = SynapseOptions.alpha,
    min_rate: float = SynapseOptions.min_rate,
    truth: PathLike | None = None,
    sample: int | None = None,
    seed: int = Seeded.seed,
    save: PathLike | None = None,
    force: bool = False,
    jobs: int | None = None,
    **options: Any,
) -> "pd.DataFrame":
    """Infer likely synapses: sharp effects of one channel on another that others do not predict.

    Args:
        source: A recording, a run or Spikes, or a list of them.
        table: "pairs", or "score" against the true wiring.
        max_delay: In ms.
        alpha: The most that chance may give of pairs without a synapse.
        min_rate: In Hz. Slower channels are left out.
        truth: A network file with a recording's true synapses.
        sample: Use only this many channels, drawn at random.
        seed: Fixes the sample.
        save: A .h5, .graphml, .csv or .mat file for the network, or a folder for several cultures.
        force: Replace what is there.
        jobs: The most cores to use.
        options: Those of `read_recording`, such as `span` or `samples`.

    Returns:
        By default, a row for each ordered pair, with `sign`, `weight`, and `delay` in ms.

    Example:
        >>> import braindev, numpy as np
        >>> a, own = np.random.default_rng(0).uniform(0, 600, (2, 3000))
        >>> b = np.append(own, a[:600] + 0.005)
        >>> spikes = braindev.Spikes.from_trains({"a": a, "b": b}, time_unit="s")
        >>> braindev.analyze_synapses(spikes).query("significant").sender.tolist()
        ['a']
    """
    return _table(SYNAPSES, **locals())


@reads_sources
def analyze_sttc(
    source: Sources,
    *,
    table: str = STTC.table_names[0],
    window: float = SttcOptions.window,
    shifts: int = SttcOptions.shifts,
    alpha: float = SttcOptions.alpha,
    min_rate: float = SttcOptions.min_rate,
    seed: int = Seeded.seed,
    save: PathLike | None = None,
    force: bool = False,
    jobs: int | None = None,
    **options: Any,
) -> "pd.DataFrame":
    """Infer functional networks by the spike time tiling coefficient (Cutts and Eglen 2014).

    Args:
        source: A recording, a run or Spikes, or a list of them.
        table: "networks", "pairs" or "nodes".
        window: In ms, to either side of a spike.
        shifts, alpha: How many circular shifts test each pair, and at what level.
        min_rate: In Hz. Slower channels are left out.
        seed: Fixes the shifts and the search for modules.
        save: A .h5, .graphml, .csv or .mat file for the network, or a folder for several cultures.
        force: Replace what is there.
        jobs: The most cores to use.
        options: Those of `read_recording`, such as `span` or `samples`.

    Returns:
        By default, a row for each culture or run with the topology of its network.

    Example:
        >>> import braindev, numpy as np
        >>> times = np.random.default_rng(0).uniform(0, 60, 300)
        >>> trains = {"a": times, "b": times + 0.002, "c": times + 0.004}
        >>> spikes = braindev.Spikes.from_trains(trains, time_unit="s", start=0, stop=61)
        >>> braindev.analyze_sttc(spikes)[["sttc_degree", "sttc_density"]].values.tolist()
        [[2.0, 1.0]]
    """
    return _table(STTC, **locals())


@reads_sources
def analyze_compare(
    source: Sources,
    *,
    table: str = COMPARE.table_names[0],
    measures: Sequence[str] | None = None,
    by: Sequence[str] | None = None,
    block: str | None = None,
    control: str | None = None,
    log: Sequence[str] | None = None,
    min_active: int | None = None,
    min_rate: float | None = None,
    unit: str | None = None,
    baseline: str | None = None,
    dose: str | None = None,
    where: Sequence[str] | None = None,
    fold_change: float = CompareOptions.fold_change,
    definitions: str = FeatureOptions.definitions,
    electrodes: int | None = None,
    early: int | None = None,
    network: str | None = None,
    nulls: int | None = None,
    seed: int = Seeded.seed,
    jobs: int | None = None,
    **options: Any,
) -> "pd.DataFrame":
    """Compute statistics across the repeats of runs, or across cultures.

    Args:
        source: A sweep's folder, or a list of runs, of recordings or of networks. Or a table of
            measures, as a file or a DataFrame, with the columns culture, age and group.
        table: "conditions", "effects", "samples", "curves", "trends" or "distributions"; and for
            a study of groups, "tests", "contrasts", "doses", "power", "wide" or "excluded".
        measures: Names such as "density", "mean_rate" or "small_world_speed".
        by: For cultures, labels such as "age" (the default), "group" (that of a study) or a column
            of the sheet. In "tests", two labels are also tested one by one, and for interaction.
        block: The label of cultures that resemble each other, or "none"; by default the plate or
            the batch.
        control: The group that the others are set against.
        log: The measures to test on a log scale: their names, "rates", "all" or "none".
        min_active: Leave out a recording or well with fewer active electrodes.
        min_rate: Leave out one with a lower mean rate, in Hz.
        unit: The label of what received the group, such as "line" or "column", or "none".
        baseline: The recordings that each culture is compared with, as in "phase=before", or
            "none".
        dose: The label of the doses, or "none". Untreated wells are pooled as the control.
        where: Conditions such as "sex=female" or "age=14,21" that the recordings must meet.
        fold_change: For "power", the change to detect, as a multiple of the control.
        definitions: Those of `analyze_features`: "axion" or "charlesworth".
        electrodes: The number of electrodes in a well, including silent ones.
        early: The step at which speeds are measured; by default a tenth of the run.
        network: What infers a recording's network: "te" (the default), "synapses" or "sttc".
        nulls: How many null graphs normalise each network.
        seed: Fixes them, the inference of networks, and the randomisation of groups.
        jobs: The most cores to use.
        options: Those of `read_recording`, such as `span` or `samples`, and the others of
            `analyze_features`, such as `network_bursts`. Its `min_rate` is `active_rate` here.

    Returns:
        By default, a row for each condition and measure, with its n, mean, SD and 95% interval.

    Example:
        >>> import braindev
        >>> cultures = [
        ...     braindev.Spikes.from_trains({"a": train}, time_unit="s", culture=name, age=7)
        ...     for name, train in {"slow": [0, 1], "fast": [0, 0.2, 0.4, 1]}.items()
        ... ]
        >>> braindev.analyze_compare(cultures, measures="mean_rate")[["n", "mean"]].values.tolist()
        [[2.0, 3.0]]
        >>> import pandas as pd
        >>> saved = pd.DataFrame({"culture": [*"abcdef"], "group": ["wt", "ko"] * 3})
        >>> saved["rate"] = [1, 4, 2, 5, 3, 6]
        >>> found = braindev.analyze_compare(saved, table="contrasts")
        >>> found[["group", "reference", "estimate", "p"]].round(3).values.tolist()
        [['ko', 'wt', 3.0, 0.021]]
    """
    return _table(COMPARE, **locals())


@reads_sources
def analyze_sensitivity(
    source: Sources,
    *,
    measures: Sequence[str] | None = None,
    seed: int = Seeded.seed,
    jobs: int | None = None,
    **options: Any,
) -> "pd.DataFrame":
    """Estimate which parameters of a sweep matter, by Sobol's (2001) indices.

    The indices come from a polynomial surrogate that is fitted to the runs.

    Args:
        source: The folder of a sweep that was made with `points`.
        measures: Names such as "density" or "mean_rate"; by default the model's usual ones.
        seed: Fixes the folds, the intervals and the null graphs.
        jobs: The most cores to use. The result does not depend on it.
        options: Those of `read_recording`, such as `span` or `samples`.

    Returns:
        A row for each measure and parameter, with the shares of the variance that it causes alone
        (`first`) and in all (`total`). They are empty where the surrogate's `r2` is poor.

    Example:
        >>> import braindev
        >>> small = {"steps": 200, "network.neurons": 20}
        >>> swept = {"density": "0.1:0.9", "hurst": "0.5:0.8"}
        >>> _ = braindev.run_sweep(None, "points", vary=swept, overrides=small, points=32, jobs=1)
        >>> rows = braindev.analyze_sensitivity("points", measures="density")
        >>> dict(zip(rows.parameter, rows.total.round(1)))
        {'network.density': 1.0, 'input.hurst': 0.0}
    """
    return _table(SENSITIVITY, **locals())
