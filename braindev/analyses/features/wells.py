"""A well's features, by Axion's definitions and by those of Charlesworth et al. (2015)."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from braindev.algorithms.bursts import FILLING_SHARE, covered_share, distinct_per_group
from braindev.algorithms.envelope import high_stretches
from braindev.algorithms.grouped import Groups, mean_of_defined, median_of_defined, ratio
from braindev.algorithms.interval_peaks import has_peak_between
from braindev.algorithms.network_spikes import NetworkSpikes, network_spikes
from braindev.algorithms.rounding import published_clock
from braindev.algorithms.synchrony_index import synchrony_index
from braindev.algorithms.tiling import tiling_coefficients
from braindev.algorithms.train_bursts import TrainBursts, Trains, gap_bursts, max_interval_bursts
from braindev.analyses.features.spec import MOST_ELECTRODES, FeatureOptions
from braindev.core import notices
from braindev.core.arrays import Array, Floats, Integers
from braindev.core.electrodes import CHANNELS, NAMES, Electrodes
from braindev.core.errors import InputError, quote
from braindev.core.spikes import (
    MILLISECOND,
    STEP,
    Spikes,
    by_channel,
    electrodes_of,
    rates_in_hertz,
    span_of,
    ticks_of,
    title_of,
)

log = notices.logger(__name__)


# How many electrodes a well has. Its mean rate and its network bursts depend on that.


def count_electrodes(spikes: Spikes, given: int | None) -> Electrodes:
    """Return a well's number of electrodes, from the user, the sample sheet or the file.

    The first of those that states a number decides. Warn if it has to be inferred.
    """
    if given is not None:
        return _require_enough(spikes, Electrodes(given, "option"), "--electrodes")
    if (label := spikes.labels.get("electrodes")) is not None:
        if not (re.fullmatch(r"[0-9]{1,9}", label) and 0 < int(label) <= MOST_ELECTRODES):
            raise InputError(
                f"{title_of(spikes)}: its label electrodes is {quote(label)}. Give the number of "
                "electrodes in a well, such as 16."
            )
        return _require_enough(
            spikes, Electrodes(int(label), "sample sheet"), "the label electrodes"
        )
    if spikes.simulated:
        return Electrodes(len(spikes.names), "neurons")
    electrodes = electrodes_of(spikes) or Electrodes(len(spikes.names), CHANNELS)
    if electrodes.origin in (NAMES, CHANNELS):
        log.warning(
            "%s does not settle the number of electrodes, so it is inferred from the %s. Silent "
            "ones may be missed, which raises the mean rate and admits more network bursts. Give "
            "--electrodes, or the sample sheet a column electrodes.",
            spikes.file,
            electrodes.origin,
        )
    return electrodes


def _require_enough(spikes: Spikes, stated: Electrodes, stated_by: str) -> Electrodes:
    """Return the stated electrodes, or refuse them if more channels than that have spikes.

    A file may list more, such as a reference electrode, as long as they are silent.
    """
    if (firing := int((spikes.counts > 0).sum())) > stated.number:
        raise InputError(
            f"{title_of(spikes)} has spikes on {firing} channels, but {stated_by} is "
            f"{stated.number}."
        )
    return stated


# What both sets of definitions measure in a well. A subclass of Well adds what differs.

Columns = dict[str, Any]


def ticks(milliseconds: float) -> int:
    return round(milliseconds * MILLISECOND)


@dataclass(frozen=True, eq=False)
class Well(ABC):
    """The features of one well, dish or run. A subclass supplies one set of definitions."""

    spikes: Spikes
    options: FeatureOptions

    @abstractmethod
    def find_bursts(self) -> TrainBursts:
        """Return the bursts on single electrodes."""

    @abstractmethod
    def burst_intervals(self) -> tuple[Integers, Integers]:
        """Return each interval between successive bursts of an electrode, and that electrode."""

    @abstractmethod
    def extra_electrode_columns(self) -> Columns:
        """Return the columns for each electrode that only these definitions have."""

    @abstractmethod
    def over_electrodes(self, name: str) -> float:
        """Return the well's value of a column about bursts, from those of its electrodes."""

    @abstractmethod
    def network_features(self) -> Columns:
        """Return the rest of the well's row: its measures of network events and synchrony."""

    @abstractmethod
    def network_events(self) -> Columns:
        """Return the rows of the network bursts or network spikes in the table `bursts`."""

    @abstractmethod
    def network_notes(self) -> Iterator[str]:
        """Yield the reasons why some of `network_features` are undefined, if any are."""

    @cached_property
    def electrodes(self) -> Electrodes:
        return count_electrodes(self.spikes, self.options.electrodes)

    @cached_property
    def trains(self) -> Trains:
        return Trains(by_channel(ticks_of(self.spikes), self.spikes), self.spikes.counts)

    @cached_property
    def bursts(self) -> TrainBursts:
        return self.find_bursts()

    @cached_property
    def bursts_by_electrode(self) -> Groups:
        return Groups(self.bursts.owners, len(self.spikes.names))

    def in_unit(self, times: Array | float) -> Floats:
        """Convert times from ticks to seconds or steps."""
        milliseconds = 1 if self.spikes.time_unit == STEP else 1000
        return np.asarray(times / (MILLISECOND * milliseconds))

    def per_time(self, counts: Array | float) -> Floats:
        """Convert counts to rates per second or step."""
        return ratio(counts, self.spikes.duration)

    @cached_property
    def electrode_columns(self) -> Columns:
        """The measures of each electrode, by the name of their column."""
        spikes, bursts, by_electrode = self.spikes, self.bursts, self.bursts_by_electrode
        gaps, gap_owners = self.trains.intervals()
        intervals, owners = self.burst_intervals()
        between = Groups(owners, by_electrode.count)
        return {
            "spikes": spikes.counts,
            "rate": self.per_time(spikes.counts),
            "active": rates_in_hertz(spikes) >= self.options.min_rate,
            "isi_cv": Groups(gap_owners, by_electrode.count).cv(gaps),
            "electrode_bursts": by_electrode.sizes,
            "electrode_burst_rate": self.per_time(by_electrode.sizes),
            "electrode_burst_duration": self.in_unit(by_electrode.mean(bursts.durations)),
            "electrode_burst_percent": ratio(100 * by_electrode.sum(bursts.sizes), spikes.counts),
            "electrode_burst_spikes": by_electrode.mean(bursts.sizes),
            "electrode_ibi": self.in_unit(between.mean(intervals)),
            "electrode_ibi_cv": between.cv(intervals),
            **self.extra_electrode_columns(),
        }

    def of_bursting_electrodes(self, name: str) -> Floats:
        """Return a column's values for the electrodes that have a burst."""
        return np.asarray(self.electrode_columns[name][self.bursts_by_electrode.sizes > 0])

    def features(self) -> Columns:
        """Return the well's row of the table `cultures`."""
        spikes, columns = self.spikes, self.electrode_columns
        about_bursts = [name for name in columns if name.startswith(("electrode_", "within_"))]
        about_bursts.remove("electrode_bursts")
        # A silent plate may name no electrode, and its rate is 0 all the same.
        per_electrode = len(spikes) / max(1, self.electrodes.number)
        row = {
            "electrodes": self.electrodes.number or np.nan,
            "electrodes_from": self.electrodes.origin,
            "spikes": len(spikes),
            "duration": spikes.duration,
            "time_unit": spikes.time_unit,
            "well_mean_rate": float(self.per_time(per_electrode)),
            "active_electrodes": int(columns["active"].sum()) if spikes.duration else np.nan,
            "weighted_rate": mean_of_defined(columns["rate"][columns["active"]]),
            "isi_cv": mean_of_defined(columns["isi_cv"][columns["active"]]),
            "electrode_bursts": len(self.bursts),
            "bursting_electrodes": int((columns["electrode_bursts"] > 0).sum()),
            **{name: self.over_electrodes(name) for name in about_bursts},
            **self.network_features(),
        }
        return row | {"note": self._note(row)}

    def _note(self, row: Columns) -> str | None:
        """Return the reasons why values of the row are missing, or None if there are none."""
        if not self.spikes.duration:
            return "no rates: the recording has no duration; give one with --span"
        if not len(self.spikes):
            return "no spikes"
        causes = []
        if not row["active_electrodes"]:
            causes.append("no active electrode")
        elif np.isnan(row["isi_cv"]):
            causes.append("no active electrode has three spikes")
        if not len(self.bursts):
            causes.append("no electrode bursts")
        elif np.isnan(row["electrode_ibi_cv"]):
            causes.append("no electrode has three bursts")
        return "; ".join([*causes, *self.network_notes()]) or None

    def burst_rows(self, bursts: TrainBursts) -> Columns:
        """Return the times and the sizes of these bursts, as columns of the table `bursts`."""
        return {
            "onset": self.in_unit(bursts.onsets),
            "offset": self.in_unit(bursts.offsets),
            "duration": self.in_unit(bursts.durations),
            "spikes": bursts.sizes,
        }


# A well by the definitions of Axion's Neural Metric Tool.


class AxionWell(Well):
    """A well as Axion's Neural Metric Tool measures it, with means over electrodes.

    Axion's standard deviations, median over mean ISI and average network burst are left out because
    they add little, and its resistance and coverage because a spike list lacks them.
    """

    def find_bursts(self) -> TrainBursts:
        options = self.options
        return gap_bursts(self.trains, ticks(options.longest_gap_ms), options.fewest_spikes)

    def burst_intervals(self) -> tuple[Integers, Integers]:
        return self.bursts.intervals_from(self.bursts.onsets)

    def extra_electrode_columns(self) -> Columns:
        mean = self.bursts_by_electrode.mean
        return {
            "electrode_burst_mean_isi": self.in_unit(mean(_mean_gaps(self.bursts))),
            "electrode_burst_median_isi": self.in_unit(mean(self.bursts.median_gaps())),
        }

    def over_electrodes(self, name: str) -> float:
        if name == "electrode_burst_percent":  # Averaged over all electrodes with spikes.
            return mean_of_defined(self.electrode_columns[name])
        return mean_of_defined(self.of_bursting_electrodes(name))

    @cached_property
    def _merged(self) -> Trains:
        """The spikes of all electrodes as one train."""
        return Trains(ticks_of(self.spikes), np.array([len(self.spikes)]))

    @cached_property
    def _network(self) -> tuple[TrainBursts, Integers]:
        """The network bursts, and how many electrodes take part in each."""
        spikes, options = self.spikes, self.options
        gap, fewest = ticks(options.network_gap_ms), options.network_spikes
        if options.uses_envelope:
            candidates, is_burst = high_stretches(
                ticks_of(spikes),
                span_of(spikes),
                deviations=options.envelope_sd,
                max_gap=gap,
                min_spikes=fewest,
            )
        else:
            candidates = gap_bursts(self._merged, gap, fewest)
            is_burst = np.ones(len(candidates), bool)
        members, owners = candidates.members()
        taking_part = distinct_per_group(owners, spikes.channels[members])
        wide = 100 * taking_part >= round(options.network_percent * self.electrodes.number, 6)
        self._warn_if_mostly_chance(is_burst[wide])
        bursts = candidates.where(wide & is_burst)
        self._warn_if_filled_by(bursts)
        return bursts, taking_part[wide & is_burst]

    def _warn_if_mostly_chance(self, is_burst: Array) -> None:
        """Warn if most stretches above the envelope's threshold are too low to count as bursts."""
        if (too_low := int((~is_burst).sum())) > len(is_burst) / 2:
            log.warning(
                "%s: %d of the envelope's %d peak(s) are no higher than steady firing reaches by "
                "chance, and do not count as network bursts. The well has few bursts, or such long "
                "ones that the envelope misses them. Look at its raster.",
                title_of(self.spikes),
                too_low,
                len(is_burst),
            )

    def _warn_if_filled_by(self, bursts: TrainBursts) -> None:
        """Warn if the bursts cover so much of the span that they are probably not single events."""
        share = covered_share(bursts.durations, span_of(self.spikes))
        if share <= FILLING_SHARE:
            return
        if self.options.uses_envelope:
            remedy = "Raise --envelope-sd, or lower --network-gap-ms."
        else:
            remedy = (
                "To find them by the peaks of the firing rate instead, use --network-bursts "
                "envelope."
            )
        log.warning(
            "%s: network bursts fill %.0f%% of the recording. Steady firing has probably joined "
            "them, so their number, duration and other measures may mislead. %s",
            title_of(self.spikes),
            100 * share,
            remedy,
        )

    def network_features(self) -> Columns:
        bursts, taking_part = self._network
        periods = np.diff(bursts.onsets)
        return {
            "network_bursts": len(bursts),
            "network_burst_rate": float(self.per_time(len(bursts))),
            "network_burst_duration": mean_of_defined(self.in_unit(bursts.durations)),
            "network_burst_percent": float(ratio(100 * bursts.sizes.sum(), len(self.spikes))),
            "network_burst_spikes": mean_of_defined(bursts.sizes),
            "network_burst_electrodes": mean_of_defined(taking_part),
            "network_burst_spikes_per_electrode": mean_of_defined(bursts.sizes / taking_part),
            "network_burst_mean_isi": mean_of_defined(self.in_unit(_mean_gaps(bursts))),
            "network_burst_median_isi": mean_of_defined(self.in_unit(bursts.median_gaps())),
            # Here alone, Axion takes the population's SD.
            "network_ibi_cv": periods.std() / periods.mean() if len(periods) > 1 else np.nan,
            "synchrony_index": synchrony_index(
                self._merged, self.spikes.channels, self.trains, ticks(self.options.synchrony_ms)
            ),
        }

    def network_events(self) -> Columns:
        bursts, taking_part = self._network
        return {"event": "network burst", **self.burst_rows(bursts), "channels": taking_part}

    def network_notes(self) -> Iterator[str]:
        if (count := len(self._network[0])) < 3:
            yield "under three network bursts" if count else "no network bursts"
        if (self.spikes.counts > 0).sum() < 2:
            yield "only one electrode has spikes"


def _mean_gaps(bursts: TrainBursts) -> Floats:
    """Return the mean interval between the spikes of each burst."""
    return bursts.durations / (bursts.sizes - 1)


# A well by the definitions of Charlesworth et al. (2015).


class CharlesworthWell(Well):
    """A well as Charlesworth et al. (2015) measure it, with medians over electrodes."""

    def find_bursts(self) -> TrainBursts:
        options, trains = self.options, self.trains
        zero, unit = published_clock(self.spikes)
        bursts = max_interval_bursts(
            Trains((trains.times - zero) / unit, trains.counts),
            start_gap=ticks(options.start_gap_ms) / unit,
            max_gap=ticks(options.longest_gap_ms) / unit,
            merge=ticks(options.merge_ms) / unit,
            min_duration=ticks(options.min_duration_ms) / unit,
            min_spikes=options.fewest_spikes,
        )
        return TrainBursts(trains, bursts.first, bursts.last)

    def burst_intervals(self) -> tuple[Integers, Integers]:
        return self.bursts.intervals_from(self.bursts.offsets)

    def extra_electrode_columns(self) -> Columns:
        rates = ratio(self.bursts.sizes, self.in_unit(self.bursts.durations))
        band = ticks(self.options.theta_min_ms), ticks(self.options.theta_max_ms)
        trains = np.split(self.trains.times, np.cumsum(self.trains.counts))[:-1]
        theta = [has_peak_between(np.diff(train), *band) for train in trains]
        return {
            "within_burst_rate": self.bursts_by_electrode.mean(rates),
            "has_theta": np.array(theta, bool),
        }

    def over_electrodes(self, name: str) -> float:
        return median_of_defined(self.of_bursting_electrodes(name))

    @cached_property
    def _network(self) -> NetworkSpikes:
        options = self.options
        return network_spikes(
            self.spikes, ticks(options.network_bin_ms), options.network_peak, options.network_margin
        )

    @cached_property
    def _mean_sttc(self) -> float:
        return mean_of_defined(tiling_coefficients(self.spikes, self.options.window))

    def network_features(self) -> Columns:
        events, columns = self._network, self.electrode_columns
        is_silent = not len(self.spikes)
        return {
            "network_spike_rate": float(self.per_time(len(events.time))),
            "network_spike_peak": median_of_defined(events.peak),
            "network_spike_duration": median_of_defined(self.in_unit(events.fall - events.rise)),
            "theta_fraction": np.nan if is_silent else columns["has_theta"].mean(),
            "median_rate": float(self.per_time(0 if is_silent else np.median(columns["spikes"]))),
            "mean_sttc": self._mean_sttc,
        }

    def network_events(self) -> Columns:
        events = self._network
        return {
            "event": "network spike",
            "onset": self.in_unit(events.rise),
            "offset": self.in_unit(events.fall),
            "duration": self.in_unit(events.fall - events.rise),
            "channels": events.peak,
            "peak_time": self.in_unit(events.time),
        }

    def network_notes(self) -> Iterator[str]:
        if not len(self._network.time):
            yield "no network spikes"
        if np.isnan(self._mean_sttc):
            yield "no pair of channels has spikes enough"
