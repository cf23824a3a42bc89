"""The classes and functions that the author of a plug-in needs. See docs/development/plugins.md."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from braindev.config.schedule import Window as Window
    from braindev.config.sections import Section as Section
    from braindev.core.options import Options as Options
    from braindev.core.options import option as option
    from braindev.core.streams import stream as stream
    from braindev.engine.declarations import Analysis as Analysis
    from braindev.engine.declarations import Column as Column
    from braindev.engine.declarations import Table as Table
    from braindev.formats.spikes.base import Found as Found
    from braindev.formats.spikes.base import Reader as Reader
    from braindev.jit.kernels import kernel as kernel
    from braindev.models.base import Estimate as Estimate
    from braindev.models.base import Model as Model
    from braindev.models.base import ModelSpec as ModelSpec
    from braindev.models.base import Record as Record
    from braindev.models.base import SpikeBlock as SpikeBlock
    from braindev.models.hartley.drive import hartley_input as hartley_input
    from braindev.models.hartley.model import Hartley as Hartley
    from braindev.models.hartley.spec import HartleySpec as HartleySpec
    from braindev.models.hartley.spec import Plasticity as Plasticity
    from braindev.models.repeatability import check_model as check_model

# The module that defines each name.
_MODULE_OF = {
    "Analysis": "engine.declarations",
    "Column": "engine.declarations",
    "Estimate": "models.base",
    "Found": "formats.spikes.base",
    "Hartley": "models.hartley.model",
    "HartleySpec": "models.hartley.spec",
    "Model": "models.base",
    "ModelSpec": "models.base",
    "Options": "core.options",
    "Plasticity": "models.hartley.spec",
    "Reader": "formats.spikes.base",
    "Record": "models.base",
    "Section": "config.sections",
    "SpikeBlock": "models.base",
    "Table": "engine.declarations",
    "Window": "config.schedule",
    "check_model": "models.repeatability",
    "hartley_input": "models.hartley.drive",
    "kernel": "jit.kernels",
    "option": "core.options",
    "stream": "core.streams",
}

if not TYPE_CHECKING:
    __all__ = sorted(_MODULE_OF)

    def __getattr__(name: str) -> object:
        """Load a name on first use, so that a plug-in imports only what it uses."""
        if name not in _MODULE_OF:
            raise AttributeError(f"module 'braindev.extend' has no attribute {name!r}")
        return getattr(importlib.import_module(f"braindev.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return sorted(_MODULE_OF)
