"""What made a run, and when."""

import functools
import json
import platform
import sys
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path

from braindev.core.version import VERSION
from braindev.models.config import Config
from braindev.models.registry import MODELS
from braindev.runs import layout
from braindev.system.native import shell_command


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="microseconds")


@functools.cache
def _versions() -> str:
    libraries = {name: metadata.version(name) for name in ("numpy", "numba", "h5py")}
    return json.dumps({"python": platform.python_version()} | libraries)


def describe_this_process() -> dict[str, str]:
    command = shell_command([Path(sys.argv[0]).name, *sys.argv[1:]]) if sys.argv else ""
    return {
        "created": now(),
        "braindev_version": VERSION,
        "versions": _versions(),
        "platform": f"{platform.system()} {platform.machine()}",
        "command": command.encode(errors="replace").decode(),
    }


def describe_plugin(config: Config) -> dict[str, str]:
    if MODELS.is_ours(config.spec.model):
        return {}
    from braindev.models.saved import Description

    return {layout.PLUGIN: Description.of(config).model_dump_json()}
