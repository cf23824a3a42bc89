"""SpyCode's folders: a text or MATLAB file for each electrode, with the samples of its spikes.

A folder named ptrain takes the name of the folder around it.
"""

import re
from pathlib import Path

import numpy as np

from braindev.core import notices
from braindev.core.arrays import Floats
from braindev.core.errors import InputError
from braindev.core.ordering import natural_order
from braindev.formats.spikes.base import Found, in_seconds, not_of_reader, require_within_limits
from braindev.formats.spikes.built_in import PathReader
from braindev.formats.spikes.non_spike_tables import is_peak_train
from braindev.formats.spikes.reading import Reading
from braindev.formats.spikes.table import TextFile
from braindev.formats.variables.loading import names_in, variables_of
from braindev.formats.variables.matlab import is_matlab
from braindev.formats.variables.values import is_numeric
from braindev.system.files import is_office_lock
from braindev.text.sheets import is_number

log = notices.logger(__name__)

_TRAINS = "ptrain"
_ELECTRODE = re.compile(r"(?i)([^.].*)_([a-z]?\d+|ref)\.(?:mat|txt(\.(gz|bz2|xz))?)")
_FILES_LOOKED_AT = 3


def is_spycode(folder: Path) -> bool:
    return bool(_electrode_files(folder))


def read_spycode(folder: Path, reading: Reading) -> Found:
    """Read a folder of peak trains as one recording. Its rate must come from --time-unit."""
    files = _electrodes_of_recording(folder)
    rate = reading.time_unit or ""
    if not rate.strip().lower().endswith("hz"):
        raise InputError(
            f"{folder} is a SpyCode recording, which counts in samples and does not give their "
            "rate. Give it with --time-unit, as in 10kHz."
        )
    trains = {
        path: _from_matlab(path) if is_matlab(path) else _samples(TextFile(path)) for path in files
    }
    first, length = next((path, samples[0]) for path, samples in trains.items())
    for path, samples in trains.items():
        if samples[0] != length:
            raise InputError(
                f"{path} is {samples[0]:,.0f} samples long, but {first.name} is {length:,.0f}. "
                "A peak train begins with its length and 0, and a folder is one recording."
            )
    names = list(files.values())
    found = Found.from_trains([samples[1:] - 1 for samples in trains.values()], names, rate)
    found.span = 0, float(in_seconds(length, rate))
    _warn_of_other_files(folder, set(files), reading)
    return found


def outline_spycode(folder: Path, reading: Reading) -> Found:
    """Return a recording's electrodes without spikes, from the names of its files alone."""
    files = _electrodes_of_recording(folder)
    _warn_of_other_files(folder, set(files), reading)
    return Found(np.zeros(0), np.zeros(0, np.int32), list(files.values()))


def _electrodes_of_recording(folder: Path) -> dict[Path, str]:
    """Return the electrode of each peak train. Refuse a folder that is not one recording."""
    if not (files := _electrode_files(folder)):
        raise not_of_reader(str(folder), "spycode")
    if len(recordings := sorted({name[1] for name in files.values()})) > 1:
        raise InputError(
            f"{folder} has the peak trains of several recordings: {notices.some_of(recordings)}. "
            "Give each its own folder."
        )
    require_within_limits(str(folder), channels=len(files))
    return {path: name[2] for path, name in files.items()}


def _electrode_files(folder: Path) -> dict[Path, re.Match[str]]:
    """Return the folder's peak trains, each with a match of its recording and electrode.

    Names that start with SpyCode's "ptrain" are enough, lest damaged files be taken for times and
    channels. Under other names, the first few files are looked at.
    """
    try:
        paths = sorted(_trains_folder(folder).iterdir(), key=lambda path: natural_order(path.name))
    except OSError:
        return {}
    matches = {path: _ELECTRODE.fullmatch(path.name) for path in paths}
    files = {path: name for path, name in matches.items() if name}
    # The text is often made from the MATLAB files beside it.
    files = {path: name for path, name in files.items() if path.suffix.lower() != ".mat"} or files
    by_name = {path: name for path, name in files.items() if name[1].lower().startswith(_TRAINS)}
    if by_name:
        return by_name
    return files if len(files) > 1 and all(map(_is_train, list(files)[:_FILES_LOOKED_AT])) else {}


def _trains_folder(folder: Path) -> Path:
    """Return the folder that has the peak trains: the subfolder ptrain, or else this one."""
    return folder / _TRAINS if (folder / _TRAINS).is_dir() else folder


def _is_train(path: Path) -> bool:
    """Return whether a MATLAB or text file holds a peak train."""
    try:
        if is_matlab(path):
            return "peak_train" in names_in(path)
        with notices.held():
            return path.is_file() and is_peak_train(TextFile(path))
    except InputError:
        return False


def _from_matlab(path: Path) -> Floats:
    """Return the length of the recording and then the spikes, in samples, from a MATLAB file.

    Its `peak_train` has a value for each sample, which is 0 except at a spike.
    """
    train = variables_of(path).get("peak_train", np.zeros(0))
    if not is_numeric(train) or len(train.shape) != 2 or min(train.shape) != 1:
        raise InputError(f"{path} has no column peak_train, with a value for each sample.")
    samples = train.nonzero()[int(np.argmax(train.shape))] + 1.0
    return np.append(max(train.shape), samples)


def _samples(file: TextFile) -> Floats:
    """Return the length of the recording and then the spikes, in samples, from a text file."""
    rows = [row for row in file.rows if any(map(is_number, row[1]))]
    places = [k for k, cell in enumerate(rows[0][1]) if cell] if rows else []
    if len(places) != 2:
        raise InputError(f"{file.name} is no peak train, which begins with its length and 0.")
    body = file.body(rows[0][0], places[1] + 1, [])
    samples, amplitudes = map(body.times, places)
    filled = ~(np.isnan(samples) & np.isnan(amplitudes))
    is_valid = (samples >= 1) & (samples <= samples[0]) & (samples % 1 == 0) & ~np.isnan(amplitudes)
    if amplitudes[0] != 0:
        raise InputError(f"{file.name} is no peak train, which begins with its length and 0.")
    if (wrong := filled & ~is_valid).any():
        raise InputError(
            f"{body.where(wrong.argmax())}: expected a sample from 1 to {samples[0]:,.0f}, and "
            "its amplitude."
        )
    return samples[filled]


def _warn_of_other_files(folder: Path, used: set[Path], reading: Reading) -> None:
    """Warn of the files in the folder that are left out, unless an option names them."""
    given = {path.resolve() for path in (*reading.samples, reading.positions) if path}
    others = {*folder.iterdir(), *_trains_folder(folder).iterdir()} - {
        *used,
        _trains_folder(folder),
    }
    shown = (p for p in others if not (p.name.startswith(".") or is_office_lock(p)))
    names = [p.name for p in shown if p.resolve() not in given]
    if names:
        log.warning(
            "%s is one SpyCode recording, so these are left out: %s",
            folder,
            notices.some_of(sorted(names)),
        )


READER = PathReader(is_spycode, read_spycode, outline_spycode, priority=3)
