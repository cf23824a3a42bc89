"""What an analysis declares of itself. Nothing here is slow to import.

A function may be given as "module:name", so that its libraries load only when it is called.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from braindev.core.errors import require_choice
from braindev.core.kinds import Kind
from braindev.core.options import Options, options_of
from braindev.formats.spikes.reading import Reading
from braindev.system.plugins import resolve

Function = Callable[..., Any] | str

# The names of options that every analysis has already.
_RESERVED = "analysis detection files form format help jobs name partial reading source table well"


def loaded(function: Function) -> Callable[..., Any]:
    """Return the function itself, importing it first if it is given as "module:name"."""
    resolved: Callable[..., Any] = resolve(function) if isinstance(function, str) else function
    return resolved


@dataclass(frozen=True)
class Column:
    """A column of a table.

    Attributes:
        name: The heading of the column.
        meaning: What its values are, in the words of the manual.
        unit: The unit of its values, such as "Hz".
        label: The words for the axis of a figure, if the name will not do.
    """

    name: str
    meaning: str
    unit: str | None = None
    label: str | None = None


def alike(names: str, meaning: str, unit: str | None = None) -> list[Column]:
    """Return a column for each of the space-separated names, all with one meaning and unit."""
    return [Column(name, meaning, unit) for name in names.split()]


@dataclass(frozen=True)
class Table:
    """One result of an analysis. The file and the culture's labels are put before its columns.

    Attributes:
        name: What `--table` calls it.
        row: What one row is about, such as "channel".
        compute: A function at the top level of a module, which returns a DataFrame.
        columns: Every column that the table can have.
        takes: What `compute` is called with: "spikes" for `(Spikes, options)`, once for each well
            or run, or "networks" for `(NetworkSeries, options)`. braindev's own tables may need
            more: "culture" gives `(Culture, options)`, and "source" and "batch" give
            `(OpenSource or Batch, options, TaskContext)`.
        measures: In a table with one row for each culture or run, the columns of numbers that
            `analyze compare --measure` may ask for.
        has_speeds: For braindev's own: whether runs have each measure at every snapshot, and so
            also its early rate of change, as NAME_speed.
        uses_positions: Whether `--positions` can change it.
        threaded: Whether `compute` uses several cores.
        printed: False if it serves figures or measures alone.
        has_labels: For braindev's own: False if a culture's labels never stand beside its columns.
    """

    name: str
    row: str
    compute: Function
    columns: Sequence[Column]
    takes: Literal["spikes", "networks", "culture", "source", "batch"] = "spikes"
    measures: Sequence[str] = ()
    uses_positions: bool = False
    threaded: bool = False
    printed: bool = True
    has_speeds: bool = False
    has_labels: bool = True

    def __post_init__(self) -> None:
        if "<" in getattr(self.compute, "__qualname__", ""):  # Workers find it by its name.
            raise TypeError(f"the table {self.name} needs a function at a module's top level")
        if unknown := set(self.measures) - {column.name for column in self.columns}:
            raise TypeError(f"the table {self.name} has no column {min(unknown)}")


def culture_table(module: str, name: str, row: str, **declared: Any) -> Table:
    """Declare a table that the module's function of the same name computes for each culture."""
    return Table(name, row, f"{module}:{name}", takes="culture", threaded=True, **declared)


@dataclass(frozen=True)
class FigureKind:
    """A kind of figure that `plot` can draw.

    Attributes:
        draw: Takes a FigureContext, and returns the figure.
        sources: The kinds of source that it is for.
        suits: Takes a FigureContext, and says whether the figure suits these sources.
        uses: The flags that change it, of those that do not change every figure.
        by_model: Whether runs get it only if their model lists it.
        main: Whether it comes first where it suits, or a function of the FigureContext that
            says so.
        parts: For a kind that is several figures, a function of the FigureContext that returns
            their names. `draw` then takes one of those names too.
        in_opening: Whether the report has it in the analysis's `lead`, and so not with the others.
        wanted: For braindev's own: takes the FigureOptions, and says whether the figure is drawn
            by default.
        idle: For braindev's own: takes a FigureContext, and returns those of `uses` that have no
            effect on the measures that the figure shows there.
        too_large: For braindev's own: takes a FigureContext, and returns why a report leaves the
            figure out, or None. Only the data may decide that, and never the machine.
    """

    name: str
    caption: str
    draw: Function
    sources: Sequence[Kind]
    suits: Function | None = None
    uses: Sequence[str] = ()
    by_model: bool = True
    main: Function | bool = False
    parts: Function | None = None
    in_opening: bool = False
    wanted: Function | None = None
    idle: Function | None = None
    too_large: Function | None = None


class NetworkMethod(NamedTuple):
    """How an analysis serves as a value of `--network`.

    Attributes:
        by: The name of the method, as it follows the words "inferred by".
        network: Takes `(Spikes, labels, seed, TaskContext)`, and returns the culture's
            NetworkSeries, or warns and returns None.
        methods: Returns the sentences that describe the method in a report.
    """

    by: str
    network: Function
    methods: Function


@dataclass(frozen=True, eq=False)
class Analysis:
    """A subcommand of `analyze`, named by its entry point in the group `braindev.analyses`.

    Attributes:
        help: What it does. The first sentence stands in the list of analyses.
        tables: The tables that it computes. The first is the default.
        options: A subclass of Options.
        examples: Commands for --help.
        drawings: The kinds of figure that it adds to `plot`.
        report: Takes a FigureContext, and yields its parts of the report.
        lead: Takes a FigureContext, and returns the ReportOpening of its report, or None.
        works: The full reference for each citation in those parts, such as "Peng et al. 1995".
        rank: Its place among the analyses, in help, figures and reports.
        needs_spikes: Whether a table of text must be spikes.
        infers: For braindev's own: how it infers a network, which makes it a value of `--network`.
        has_labels: For braindev's own: False if a culture's labels never stand beside its columns.
    """

    help: str
    tables: Sequence[Table]
    options: type[Options] = Options
    examples: Sequence[str] = ()
    drawings: Sequence[FigureKind] = ()
    report: Function | None = None
    lead: Function | None = None
    works: Mapping[str, str] = field(default_factory=dict)
    rank: int = 100
    needs_spikes: bool = True
    infers: NetworkMethod | None = None
    has_labels: bool = True

    def __post_init__(self) -> None:
        taken = {*_RESERVED.split(), *(each.name for each in options_of(Reading))}
        for option in options_of(self.options):
            if option.name in taken:
                raise TypeError(f"every analysis has an option named {option.name} already")
            if unknown := set(option.tables or ()) - set(self.table_names):
                raise TypeError(
                    f"the option {option.name} is for {min(unknown)}, which is no table"
                )
        if not self.table_names:
            raise TypeError("an analysis needs a table")

    @property
    def table_names(self) -> list[str]:
        """The names of the tables that a user can ask for."""
        return [table.name for table in self.tables if table.printed]

    def printed(self, name: str | None) -> Table:
        """Return the table that a user asks for by name, or the default table for None."""
        names = self.table_names
        if name is None:
            return self[names[0]]
        return self[require_choice("table", name, names)]

    def __getitem__(self, name: str) -> Table:
        return {table.name: table for table in self.tables}[name]

    def request(self, table: str, **options: Any) -> "Request":
        """Return a request for the named table, with these options and otherwise the defaults."""
        return Request(self[table], self.options.of(options))


@dataclass(frozen=True)
class Request:
    """A table to compute, and the options to compute it with."""

    table: Table
    options: Options

    @property
    def key(self) -> object:
        """All that the result depends on besides the code and the source, for the cache."""
        function = loaded(self.table.compute)
        where = function.__module__, getattr(function, "__qualname__", repr(function))
        return where, self.table.name, self.options
