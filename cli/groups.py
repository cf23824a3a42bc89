"""Settings that all groups of commands share."""

from typing import Any, ClassVar

from typer.core import TyperGroup


class Commands(TyperGroup):
    settings: ClassVar[dict[str, Any]] = {
        "no_args_is_help": True,
        "add_completion": False,
        "rich_markup_mode": None,
        "pretty_exceptions_enable": False,
        "context_settings": {"help_option_names": ["-h", "--help"], "max_content_width": 100},
    }
