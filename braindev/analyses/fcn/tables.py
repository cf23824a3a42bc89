"""The tables of `analyze fcn`."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from braindev.algorithms import edge_models
from braindev.algorithms.burst_networks import BurstNetwork, burst_networks
from braindev.algorithms.burst_settings import NETWORK_CHANNELS
from braindev.algorithms.bursts import Bursts, find_bursts
from braindev.algorithms.graph.nulls import dense_random_means, measure_as_drawn, stack_size
from braindev.algorithms.graph.topology import small_world, small_worlds
from braindev.algorithms.statistics import correlation
from braindev.analyses.activity.tables import pair_columns
from braindev.analyses.bursts.tables import burst_rows, warn_if_none
from braindev.analyses.fcn.spec import FcnOptions
from braindev.core import notices
from braindev.core.arrays import Array
from braindev.core.errors import InputError
from braindev.core.networks import NetworkSeries
from braindev.core.spikes import Spikes, in_name_order, title_of
from braindev.core.streams import stream
from braindev.engine.batch import Batch
from braindev.engine.tasks import Culture, joined
from braindev.system import progress
from braindev.system.machine import require_memory
from braindev.system.threads import map_in_threads

log = notices.logger(__name__)

TOPOLOGY = ("mean_degree", "clustering", "path_length", "small_world")

_MOST_BURSTS = 50_000
_MOST_ENTRIES = 5_000_000_000
_SURROGATE_GRAPHS = 1000
_BYTES_A_ROW = 33  # Of the table `synchrony`.


def bursts(culture: Culture, options: FcnOptions) -> pd.DataFrame:
    return _sequence(culture, options).bursts


def synchrony(culture: Culture, options: FcnOptions) -> pd.DataFrame:
    return _sequence(culture, options).synchrony


def edges(culture: Culture, options: FcnOptions) -> pd.DataFrame:
    return _sequence(culture, options).edges


def dependence(culture: Culture, options: FcnOptions) -> pd.DataFrame:
    return _sequence(culture, options).dependence


def models(culture: Culture, options: FcnOptions) -> pd.DataFrame:
    return _sequence(culture, options).models


def topology(culture: Culture, options: FcnOptions) -> pd.DataFrame:
    return _sequence(culture, options).topology


def _sequence(culture: Culture, options: FcnOptions) -> "BurstSequence":
    """Return the networks of the culture's bursts, and save them if that was asked for."""
    task = culture.task
    sequence = BurstSequence(
        culture.spikes, options, task.jobs, task.on_progress, task.table == "synchrony"
    )
    warn_if_none(culture.spikes, sequence.detected)
    culture.save_network(
        lambda: sequence.series(culture.labels) if len(sequence.detected) else None
    )
    return sequence


def default_sequences(batch: Batch) -> list["BurstSequence"]:
    """Return the burst networks of every culture in the batch, by the default options."""
    return burst_sequences(batch, FcnOptions())


def burst_sequences(batch: Batch, settings: FcnOptions) -> list["BurstSequence"]:
    """Return the burst networks of every culture in the batch, to be computed on first use."""
    return [
        BurstSequence(spikes, settings, batch.jobs)
        for source in map(batch.inputs.open, range(len(batch.inputs)))
        for spikes in source.cultures
    ]


@dataclass(eq=False)
class BurstSequence:
    """One culture's networks, burst by burst. Each table is the property of its name.

    The table `synchrony` needs `keep_synchrony`, which takes nine times the memory or more.
    """

    spikes: Spikes
    settings: FcnOptions
    jobs: int = 1
    on_progress: progress.ProgressCallback = field(default=progress.ignore)
    keep_synchrony: bool = False

    def __post_init__(self) -> None:
        self.spikes = in_name_order(self.spikes)

    def by_method(self, method: str) -> "BurstSequence":
        """Return the same culture's sequence by another measure of synchrony."""
        return replace(self, settings=replace(self.settings, method=method))

    @cached_property
    def found(self) -> Bursts:
        """The bursts that are large enough for a network, however many they are."""
        bursts = find_bursts(self.spikes, self.settings)
        if self.settings.min_channels is None and bursts.channels is not None:
            return bursts[bursts.channels >= NETWORK_CHANNELS]
        return bursts

    @property
    def most_bursts(self) -> int:
        """The limit on the number of bursts, for this number of channels."""
        return min(_MOST_BURSTS, _MOST_ENTRIES // max(1, len(self.spikes.names)) ** 2)

    @cached_property
    def detected(self) -> Bursts:
        """The bursts that get a network. Too many for the number of channels are refused."""
        bursts = self.found
        if len(bursts) > self.most_bursts:
            raise InputError(
                f"{title_of(self.spikes)} has {len(bursts):,} bursts, and for "
                f"{len(self.spikes.names)} channels the limit is {self.most_bursts:,}. Take a part "
                "with --span, or fewer bursts with --min-channels."
            )
        if (bursts.onset == bursts.offset).sum() > len(bursts) / 2:
            log.warning(
                "%s: most bursts last one instant, so their networks are complete. "
                "--gap-ms 1 joins neighbouring steps.",
                title_of(self.spikes),
            )
        return bursts

    @cached_property
    def networks(self) -> list[BurstNetwork]:
        settings = self.settings
        return burst_networks(
            self.spikes,
            self.detected,
            settings.method,
            settings.surrogates,
            settings.window,
            settings.seed,
            self.jobs,
            progress.part_of(self.on_progress, 0, 2),
            keep_synchrony=self.keep_synchrony,
        )

    @cached_property
    def edge_states(self) -> Array:
        """Whether each burst's network has each edge, as a [burst, pair] array."""
        n, networks = len(self.spikes.names), self.networks
        upper = ~np.tri(n, dtype=bool)
        states = np.empty((len(networks), n * (n - 1) // 2), bool)

        def fill_row(burst: int) -> None:
            states[burst] = networks[burst].among(n)[upper]

        map_in_threads(fill_row, range(len(networks)), self.jobs)
        return states

    def series(self, labels: dict[str, object]) -> NetworkSeries:
        """Return the networks as a series with one snapshot for each burst."""
        n, networks = len(self.spikes.names), self.networks
        return NetworkSeries(
            np.arange(len(networks)),
            self.spikes.names,
            False,
            lambda index: networks[index].among(n),
            {"onset": burst_rows(self.spikes, self.detected).onset.to_numpy()},
            members=np.array([np.isin(np.arange(n), each.active) for each in networks]),
            positions=self.spikes.positions,
            labels=labels,
        )

    def _measure(self, adjacency: Array) -> dict[str, float]:
        """Return the size and the topology of one undirected network."""
        measures = small_world(adjacency, False, self.settings.nulls, self.settings.seed)
        measures["mean_degree"] = 2 * measures["edges"] / measures["nodes"]
        return {name: measures[name] for name in ("nodes", "edges", *TOPOLOGY, "reachable")}

    @cached_property
    def bursts(self) -> pd.DataFrame:
        def measure(network: BurstNetwork) -> dict[str, float]:
            return {"threshold": network.threshold, **self._measure(network.adjacency)}

        on_progress = progress.part_of(self.on_progress, 1, 2)
        rows = map_in_threads(measure, self.networks, self.jobs, on_progress)
        columns = ["threshold", "nodes", "edges", *TOPOLOGY, "reachable"]
        known = burst_rows(self.spikes, self.detected)[["burst", "onset", "offset", "spikes"]]
        return known.join(pd.DataFrame(rows, columns=columns))

    @cached_property
    def synchrony(self) -> pd.DataFrame:
        names, frames = np.array(self.spikes.names, object), []
        rows = sum(math.comb(len(network.active), 2) for network in self.networks)
        require_memory(
            _BYTES_A_ROW * rows,
            f"{title_of(self.spikes)}: a table of {rows:,} rows",
            "Take a part with --span, or fewer bursts with --min-channels.",
        )
        for burst, network in enumerate(self.networks):
            assert network.synchrony is not None
            pairs = np.triu_indices(len(network.active), 1)
            first, second = (names[network.active[side]] for side in pairs)
            columns = {
                "burst": burst,
                "channel": first,
                "other": second,
                "synchrony": network.synchrony[pairs],
                "edge": network.adjacency[pairs],
            }
            if network.distance is not None:
                columns["spike_distance"] = network.distance[pairs]
            frames.append(pd.DataFrame(columns))
        return joined(frames or [pd.DataFrame(columns=["burst", "channel", "other", "synchrony"])])

    @cached_property
    def edges(self) -> pd.DataFrame:
        if not len(self.detected):
            return pd.DataFrame(columns=["channel", "other", "distance", "frequency"])
        model = edge_models.EdgeModel.fit("IndBD", self.edge_states)
        rates = {"frequency": model.first, "birth": model.birth, "death": model.death}
        return pd.DataFrame(pair_columns(self.spikes) | rates)

    @cached_property
    def dependence(self) -> pd.DataFrame:
        pairs = [("frequency", "distance", self.edges)]
        pairs += [(measure, "spikes", self.bursts) for measure in TOPOLOGY]
        return pd.DataFrame(
            {"measure": measure, "against": against} | correlation(rows[measure], rows[against])
            for measure, against, rows in pairs
        )

    @property
    def can_fit(self) -> bool:
        """Whether an edge model can be fitted, which takes three bursts and an edge."""
        return len(self.detected) >= 3 and bool(self.edge_states.any())

    @cached_property
    def models(self) -> pd.DataFrame:
        rows, settings = [], self.settings
        for index, name in enumerate(edge_models.MODELS):
            row: dict[str, object] = {"model": name, "bursts": len(self.detected)}
            if self.can_fit:
                on_progress = progress.part_of(self.on_progress, 3 + index, 6)
                row |= edge_models.judge_fit(
                    name,
                    self.edge_states,
                    settings.sequences,
                    settings.seed,
                    self.jobs,
                    on_progress,
                )
            else:
                row |= {"edge_fit": np.nan, "note": "a fit needs three bursts, and an edge"}
            rows.append(row)
        return pd.DataFrame(rows)

    @property
    def _surrogate_sequences(self) -> int:
        """The number of sequences that each model draws, each as long as the real one."""
        return -(-_SURROGATE_GRAPHS // max(1, len(self.detected)))

    def require_room_for_surrogates(self) -> None:
        """Refuse if one burst of all a model's surrogate sequences would not fit in memory."""
        n = len(self.spikes.names)
        graphs = self._surrogate_sequences if len(self.detected) >= 3 else 0
        require_memory(
            graphs * n * (n - 1) / 2,
            f"{title_of(self.spikes)}: drawing surrogate networks on {n:,} channels",
            "`analyze`, `analyze features` and `analyze fcn --table bursts` do without them.",
        )

    @property
    def surrogates_need_nulls(self) -> bool:
        """Whether a typical surrogate is too sparse for the closed form of random graphs' means."""
        if not self.can_fit:
            return False
        mean_edges = int(np.count_nonzero(self.edge_states)) // len(self.edge_states)
        return dense_random_means(len(self.spikes.names), mean_edges) is None

    def _real_and_surrogate_stacks(self, size: int) -> Iterator[tuple[str, Array]]:
        """Yield the real edges and then each model's, as [graph, pair] arrays of `size` graphs."""
        for first in range(0, len(self.edge_states), size):
            yield "real", self.edge_states[first : first + size]
        for index, name in enumerate(edge_models.MODELS):
            model = edge_models.EdgeModel.fit(name, self.edge_states)
            rng = stream(self.settings.seed, "edge topology", index)
            for states in model.draw(len(self.detected), self._surrogate_sequences, rng, size):
                yield name, states

    @cached_property
    def surrogate_graphs(self) -> pd.DataFrame:
        """The topology of the real graphs and of each model's, all on all the channels."""
        self.require_room_for_surrogates()
        n, bursts, settings = len(self.spikes.names), len(self.edge_states), self.settings
        size = stack_size(n)
        count = math.ceil(bursts / size)
        if self.can_fit:
            count += len(edge_models.MODELS) * bursts * math.ceil(self._surrogate_sequences / size)

        def measure(stack: tuple[str, Array]) -> list[dict[str, object]]:
            measured = small_worlds(stack[1], n, settings.nulls, settings.seed)
            return [{"model": stack[0], **measures} for measures in measured]

        on_progress = progress.part_of(self.on_progress, 1, 2)
        stacks = self._real_and_surrogate_stacks(size)
        parts = measure_as_drawn(measure, stacks, count, self.jobs, on_progress)
        return pd.DataFrame([row for part in parts for row in part], columns=["model", *TOPOLOGY])

    @cached_property
    def topology(self) -> pd.DataFrame:
        long = self.surrogate_graphs.melt("model", var_name="measure").astype({"value": float})
        groups = long.groupby(["measure", "model"], sort=False).value
        rows = groups.agg(n="count", mean="mean", sd="std").reset_index()
        real = rows[rows.model == "real"].set_index("measure")["mean"]
        return rows.assign(less_real=rows["mean"] - rows.measure.map(real))
