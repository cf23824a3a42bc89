"""The HDF5 file of inferred networks. docs/reference/run-file.md describes it."""

import io
import json
from pathlib import Path

import h5py
import numpy as np

from braindev.core.arrays import Array
from braindev.core.errors import InputError, newer_format
from braindev.core.networks import MAX_NODES, NetworkSeries
from braindev.core.version import VERSION
from braindev.formats.networks.checks import checked

FORMAT = "braindev-networks"
FORMAT_VERSION = 1

_OPTIONAL = ("members", "positions", "rates")


def network_file(series: NetworkSeries) -> bytes:
    """Return the bytes of the HDF5 file that holds a series of networks."""
    image, n = io.BytesIO(), len(series.names)
    with h5py.File(image, "w") as file:
        file.attrs.update(format=FORMAT, format_version=FORMAT_VERSION, braindev_version=VERSION)
        file.attrs.update(
            directed=np.uint8(series.directed),
            weighted=np.uint8(series.weighted),
            signed=np.uint8(series.signed),
        )
        file.attrs["labels"] = json.dumps(dict(series.labels))
        file["step"], file["names"] = series.steps, np.array(series.names, h5py.string_dtype())
        for name in _OPTIONAL:
            if (values := getattr(series, name)) is not None:
                file[name] = values.astype(np.uint8) if name == "members" else values
        for name, values in series.counters.items():
            file[f"counters/{name}"] = values
        kind, shape = series[0].dtype, (len(series), n, n)
        stack = file.create_dataset("adjacency", shape, kind, chunks=(1, n, n), compression="gzip")
        for index in range(len(series)):
            stack[index] = series[index]
    return image.getvalue()


def is_network_file(path: Path) -> bool:
    try:
        with h5py.File(path, "r", locking=False) as file:
            return str(file.attrs.get("format")) == FORMAT
    except OSError:
        return False


def read_network_file(path: Path) -> NetworkSeries:
    """Read a file of networks. Each matrix is read from the file only when it is wanted."""

    def damaged(cause: object) -> InputError:
        return InputError(f"{path} is damaged ({cause}). Save the networks again.")

    def read(index: int) -> Array:
        try:
            with h5py.File(path, "r", locking=False) as file:
                return np.asarray(file["adjacency"][index])
        except OSError as error:
            raise damaged(error) from None

    try:
        with h5py.File(path, "r", locking=False) as file:
            if (version := int(file.attrs["format_version"])) > FORMAT_VERSION:
                raise newer_format(path, version, FORMAT_VERSION)
            if misshapen := _misshapen(file):
                raise damaged(f"/{misshapen[0]} has the wrong size or type")
            series = NetworkSeries(
                file["step"][()],
                tuple(file["names"].asstr()[()]),
                bool(file.attrs["directed"]),
                read,
                {name: values[()] for name, values in file.get("counters", {}).items()},
                bool(file.attrs["weighted"]),
                bool(file.attrs["signed"]),
                labels=dict(json.loads(file.attrs["labels"])),
                **{name: file[name][()] for name in _OPTIONAL if name in file},
            )
    except InputError:
        raise
    except (OSError, KeyError, ValueError, TypeError, AttributeError) as error:
        raise damaged(error) from None
    return checked(series, str(path))


def _misshapen(file: h5py.File) -> list[str]:
    """Return the names of the datasets that have the wrong shape or type."""
    count, n = len(file["step"]), len(file["names"])
    shapes: dict[str, list[tuple[int, ...]]] = {
        "adjacency": [(count, n, n)] if count and 0 < n <= MAX_NODES else [],
        "members": [(count, n)],
        "positions": [(n, 2), (n, 3)],
        "rates": [(n,)],
        "step": [(count,)],
        **{f"counters/{name}": [(count,)] for name in file.get("counters", {})},
    }
    present = {name: file[name] for name in shapes if name in file or name not in _OPTIONAL}
    return [
        name
        for name, dataset in present.items()
        if dataset.shape not in shapes[name] or dataset.dtype.kind not in "fiub"
    ]
