"""Settings that all commands share."""

import functools
import inspect
import logging
from collections import Counter
from collections.abc import Callable
from typing import Any, ClassVar

import typer
from typer.core import TyperCommand, TyperGroup

from . import helping
from .shared import with_shared_options


class Command(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if helping.ALL in args[: [*args, "--"].index("--")]:
            ctx.meta[helping.ALL], args = True, ["--help"]
        for option, count in Counter(self.make_parser(ctx).parse_args(list(args))[2]).items():
            if count > 1 and not option.multiple:
                flags = "/".join([option.opts[0], *option.secondary_opts])
                logging.getLogger("braindev").warning("Only the last %s counts.", flags)
        return super().parse_args(ctx, args)

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return helping.usage(self)

    def format_options(self, ctx: Any, formatter: Any) -> None:
        helping.write_parameters(self, formatter, in_full=bool(ctx.meta.get(helping.ALL)))


class Commands(TyperGroup):
    settings: ClassVar[dict[str, Any]] = {
        "no_args_is_help": True,
        "add_completion": False,
        "rich_markup_mode": None,
        "pretty_exceptions_enable": False,
        "context_settings": {"help_option_names": ["-h", "--help"], "max_content_width": 100},
    }

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        commands = {name: self.get_command(ctx, name) for name in self.list_commands(ctx)}
        helping.write_commands(commands, formatter)


def made(name: str, function: Callable[..., Any], text: str | None = None) -> Any:
    own = typer.Typer(**Commands.settings)
    own.command(name, cls=Command, help=text)(with_shared_options(function))
    return typer.main.get_command(own)


def add_late(app: typer.Typer, function: Callable[..., Any]) -> None:
    """A command whose flags are made when it is used, so that listing it costs nothing."""

    class Late(Command):
        @functools.cached_property
        def _whole(self) -> Any:
            return made(function.__name__, function)

        params = property(lambda self: self._whole.params, lambda self, _: None)

        def invoke(self, ctx: Any) -> Any:
            return self._whole.invoke(ctx)

    app.command(function.__name__, cls=Late, help=inspect.getdoc(function))(lambda: None)
