"""The settings and the layout of help that all commands share."""

import functools
import inspect
import logging
import sys
import textwrap
from collections import Counter
from collections.abc import Callable
from typing import Any, ClassVar

import typer
from typer.core import TyperCommand, TyperGroup

from .shared import with_shared_options

# A command's help: the options peculiar to it in full, and those that many commands share in brief.

ALL = "--help-all"

# An option belongs to a group by the first words of its help.
_GROUPS = {
    "Wells: ": "Measuring wells",
    "With axion, ": "With --definitions axion",
    "With charlesworth, ": "With --definitions charlesworth",
    "Bursts: ": "Finding bursts",
    "Design: ": "The design of a study",
    "Groups: ": "Groups of cultures",
    "Figures: ": "For single figures",
    "Slurm: ": "With --slurm",
    "Files: ": "Reading files",
}
# The group that a command explains in full even without --help-all, by the command's name.
_MAIN_GROUP = {
    "bursts": "Finding bursts",
    "compare": "The design of a study",
    "features": "Measuring wells",
}


def usage(command: Any) -> list[str]:
    """Return the pieces of a command's usage line that follow its name."""
    names = (
        argument.metavar if argument.required else f"[{argument.metavar.strip('[]')}]"
        for argument in _of_kind(command, "argument")
    )
    return ["[OPTIONS]", *names]


def write_commands(commands: dict[str, Any], formatter: Any) -> None:
    """List the commands, each with its whole first sentence, which Typer would cut to one line."""
    rows = [(name, command.get_short_help_str(sys.maxsize)) for name, command in commands.items()]
    with formatter.section("Commands"):
        formatter.write_dl(rows)


def parameter_sections(command: Any) -> dict[str, list[tuple[str, str]]]:
    """Return a command's arguments and options, each with its help, by the title of its section."""
    sections: dict[str, list[tuple[str, str]]] = {
        "Arguments": [
            (each.metavar.strip("[]"), each.help) for each in _of_kind(command, "argument")
        ],
        "Options": [],
        **{title: [] for title in _GROUPS.values()},
    }
    for option in _of_kind(command, "option"):
        start = next((words for words in _GROUPS if option.help.startswith(words)), "")
        text = option.help.removeprefix(start)
        if start:
            text = text[0].upper() + text[1:]
        row = _spelling(option), text + _default_sentence(option)
        sections[_GROUPS.get(start, "Options")].append(row)
    return {title: rows for title, rows in sections.items() if rows}


def write_parameters(command: Any, formatter: Any, *, in_full: bool) -> None:
    """Write the help on a command's arguments and options, in sections.

    Unless `in_full` is set, the groups that many commands share only have their flags listed.
    """
    brief = []
    for title, rows in parameter_sections(command).items():
        if in_full or title in ("Arguments", "Options", _MAIN_GROUP.get(command.name)):
            with formatter.section(title):
                formatter.write_dl(rows)
        else:
            brief.append((title, [flags.split()[0].rstrip(",") for flags, _ in rows]))
    if brief:
        with formatter.section(f"More, which {ALL} explains"):
            for title, flags in brief:
                formatter.write(_wrapped_flags(f"  {title}:", flags, formatter.width))


def _of_kind(command: Any, kind: str) -> list[Any]:
    """Return a command's parameters of one kind, which is "argument" or "option"."""
    return [each for each in command.params if each.param_type_name == kind]


def _spelling(option: Any) -> str:
    """Return an option as the help shows it, such as "-o, --output FOLDER"."""
    short_first = sorted(option.opts, key=lambda flag: flag[1] == "-")
    flags = " / ".join([", ".join(short_first), *option.secondary_opts])
    return flags if option.is_flag else f"{flags} {option.metavar}"


def _default_sentence(option: Any) -> str:
    """Return the sentence that ends an option's help with its default, or "" if none is shown."""
    value = option.default
    if option.required:
        return " Required."
    if option.is_flag or not option.show_default or not isinstance(value, int | float | str):
        return ""
    return f" By default {value:g}." if isinstance(value, float) else f" By default {value}."


def _wrapped_flags(start: str, flags: list[str], width: int) -> str:
    """Return `start` followed by the flags, wrapped to the width without breaking a flag."""
    lines = textwrap.wrap(
        " ".join([start, *flags]), width, subsequent_indent="    ", break_on_hyphens=False
    )
    return "".join(f"{line}\n" for line in lines)


# Settings that all commands share.


class Command(TyperCommand):
    """A command with braindev's layout of help, --help-all, and a warning of repeated flags."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        end_of_options = args.index("--") if "--" in args else len(args)
        if ALL in args[:end_of_options]:
            ctx.meta[ALL] = True
            args = ["--help"]
        _, _, given = self.make_parser(ctx).parse_args(list(args))
        for option, count in Counter(given).items():
            if count > 1 and not option.multiple:
                flags = "/".join([option.opts[0], *option.secondary_opts])
                logging.getLogger("braindev").warning("Only the last %s counts.", flags)
        return super().parse_args(ctx, args)

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return usage(self)

    def format_options(self, ctx: Any, formatter: Any) -> None:
        write_parameters(self, formatter, in_full=bool(ctx.meta.get(ALL)))


class Commands(TyperGroup):
    """A group of commands, with the settings that each Typer app of braindev is given."""

    settings: ClassVar[dict[str, Any]] = {
        "no_args_is_help": True,
        "add_completion": False,
        "rich_markup_mode": None,
        "pretty_exceptions_enable": False,
        "context_settings": {"help_option_names": ["-h", "--help"], "max_content_width": 100},
    }

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        commands = {name: self.get_command(ctx, name) for name in self.list_commands(ctx)}
        write_commands(commands, formatter)


def make_command(name: str, function: Callable[..., Any], text: str | None = None) -> Any:
    """Return the command that calls `function`. Its help is `text`, or else the docstring."""
    app = typer.Typer(**Commands.settings)
    app.command(name, cls=Command, help=text)(with_shared_options(function))
    return typer.main.get_command(app)


def add_late(app: typer.Typer, function: Callable[..., Any]) -> None:
    """Add a command whose flags are made when it is used, so that listing it costs nothing."""

    class Late(Command):
        @functools.cached_property
        def _full_command(self) -> Any:
            return make_command(function.__name__, function)

        params = property(lambda self: self._full_command.params, lambda self, _: None)

        def invoke(self, ctx: Any) -> Any:
            return self._full_command.invoke(ctx)

    app.command(function.__name__, cls=Late, help=inspect.getdoc(function))(lambda: None)
