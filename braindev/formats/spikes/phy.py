"""The folder that Kilosort writes and Phy curates."""

import ast
from pathlib import Path

import h5py
import numpy as np

from braindev.core import notices
from braindev.core.arrays import Array, Floats
from braindev.core.errors import InputError
from braindev.formats.spikes.base import Found, NotSpikes, require_within_limits
from braindev.formats.spikes.built_in import PathReader
from braindev.formats.spikes.clock import (
    agreed_unit,
)
from braindev.formats.spikes.reading import Reading
from braindev.system.files import read_bytes
from braindev.text.decoding import decode
from braindev.text.records import MAX_RECORD_BYTES, parse_records

log = notices.logger(__name__)

_COLUMNS = {"id": ("cluster_id", "id"), "group": ("group",), "automatic": ("kslabel",)}
_LABEL_FILES = ("cluster_group.tsv", "cluster_groups.csv", "cluster_info.tsv")


def is_phy(folder: Path) -> bool:
    return (folder / "spike_times.npy").is_file()


def refuse_spyking_circus(file: h5py.File) -> None:
    """Raise NotSpikes for a result of SpyKING CIRCUS, which can be exported for Phy."""
    trains = file.get("spiketimes")
    if isinstance(trains, h5py.Group) and any(name.startswith("temp_") for name in trains):
        raise NotSpikes(
            f"{file.filename} is a result of SpyKING CIRCUS, which braindev does not read. Export "
            "it for Phy with `spyking-circus DATA -m converting`, and give the folder that ends "
            "in .GUI."
        )


def read_phy(folder: Path, reading: Reading) -> Found:
    """Read the spikes of each cluster, without the clusters that are labelled as noise."""
    samples = _load(folder, "spike_times").ravel()
    curated = (folder / "spike_clusters.npy").exists()
    clusters = _load(folder, "spike_clusters" if curated else "spike_templates").ravel()
    if len(samples) != len(clusters):
        raise ValueError(f"it has {len(samples)} spike times and {len(clusters)} cluster numbers")
    _require_no_restart(samples, folder)
    noise = [cluster for cluster, label in _labels(folder).items() if label == "noise"]
    keep = ~np.isin(clusters, np.array(noise, float))
    if noise:
        log.info("%s: left out %d cluster(s) labelled as noise.", folder, len(noise))
    found = Found.from_ids(samples[keep], clusters[keep], _sampling_rate(folder, reading))
    for_positions = ("templates", "spike_templates", "channel_positions")
    if all((folder / f"{name}.npy").exists() for name in for_positions):
        found.positions = _positions(folder, _load(folder, "spike_templates").ravel()[keep], found)
    return found


def _load(folder: Path, name: str) -> Array:
    """Map one of the folder's .npy files into memory, and refuse it if it is too long."""
    array: Array = np.load(folder / f"{name}.npy", mmap_mode="r", allow_pickle=False)
    require_within_limits(str(folder), spikes=len(array))
    return array


def _sampling_rate(folder: Path, reading: Reading) -> str:
    """Return the sampling rate as a unit of time, from params.py or else from --time-unit.

    params.py is a program, so it is parsed line by line and never run.
    """
    path, rate = folder / "params.py", None
    text = decode(read_bytes(path, 1_000_000), str(path)) if path.exists() else ""
    for line in text.split("\n"):
        key, _, value = line.partition("=")
        if key.strip() == "sample_rate":
            try:
                rate = float(ast.literal_eval(value.strip()[:200]))
            except (ValueError, SyntaxError, TypeError):
                rate = None
    stated = f"{rate:.10f}".rstrip("0").rstrip(".") + " Hz" if rate and 0 < rate < 1e9 else None
    if (unit := agreed_unit(stated, reading, str(path))) is None:
        raise InputError(
            f"{path} gives no plain number for sample_rate. Give it with --time-unit, as in 30kHz."
        )
    return unit


def _require_no_restart(samples: Array, folder: Path) -> None:
    """Refuse samples that fall from the top of 32 bits back to 0. Phy keeps them in order."""
    if 0.99 * 2**32 < samples.max(initial=0) < 2**32:
        falls = np.diff(samples.astype(np.float64)) < -0.98 * 2**32
        if falls.any():
            before, after = samples[falls.argmax() :][:2].tolist()
            raise InputError(
                f"{folder}: its samples fall from {before:,.0f} to {after:,.0f}, so they have "
                "overflowed 32 bits. Save them again as 64-bit numbers."
            )


def _labels(folder: Path) -> dict[float | None, str]:
    """Return the label of each cluster. One given in Phy overrules Kilosort's.

    The first of cluster_group.tsv, cluster_groups.csv and cluster_info.tsv that gives a cluster a
    group counts, and KSLabel only if none does.
    """
    records = []
    for path in (folder / name for name in _LABEL_FILES):
        data = read_bytes(path, MAX_RECORD_BYTES) if path.exists() else b""
        header, _, rows = data.strip().lower().partition(b"\n")
        # Phy's summary has the columns that the user chose, which may not include a label.
        if rows and (path.name != "cluster_info.tsv" or b"group" in header or b"kslabel" in header):
            records += parse_records(data, str(path), _COLUMNS, "cluster_id and group")
    labels: dict[float | None, str] = {}
    for column in ("group", "automatic"):
        for record in records:
            if label := record.text(column):
                labels.setdefault(record.number("id"), label.lower())
    return labels


def _positions(folder: Path, template_of_spike: Array, found: Found) -> Floats:
    """Return each cluster's position: the electrode on which its commonest template is largest."""
    templates, places = _load(folder, "templates"), _load(folder, "channel_positions")
    peaks = np.array([np.ptp(template, axis=0).argmax() for template in templates])
    if (folder / "template_ind.npy").exists():  # Each template has only its own few electrodes.
        peaks = _load(folder, "template_ind")[np.arange(len(peaks)), peaks].astype(np.int64)
    joint = found.channels * len(peaks) + template_of_spike.astype(np.int64)
    pairs, counts = np.unique(joint, return_counts=True)
    commonest = dict(divmod(pair, len(peaks)) for pair in pairs[np.argsort(counts, kind="stable")])
    return np.array(places[peaks[[commonest[k] for k in range(len(found.names))]]], np.float64)


READER = PathReader(is_phy, read_phy, priority=1)
