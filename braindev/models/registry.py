"""The models by name."""

from typing import Any

from braindev.core.errors import require_choice
from braindev.models.base import Model
from braindev.models.hartley.model import Hartley

DEFAULT_MODEL = "hartley"
MODELS: dict[str, type[Model[Any]]] = {"hartley": Hartley}


def find_model(name: str) -> type[Model[Any]]:
    return MODELS[require_choice("model", name.strip(), MODELS)]
