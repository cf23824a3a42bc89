"""The analyses by name, and what they declare between them."""

import functools

from braindev.core.errors import require_choice
from braindev.engine.declarations import Analysis, Column
from braindev.system.plugins import Registry

ANALYSES = Registry[Analysis]("braindev.analyses", Analysis)


def all_analyses() -> dict[str, Analysis]:
    return dict(sorted(ANALYSES.all().items(), key=lambda item: item[1].rank))


def find_analysis(name: str) -> Analysis:
    return ANALYSES.get(name) or all_analyses()[require_choice("analysis", name, all_analyses())]


def columns_of(analysis: Analysis) -> list[Column]:
    return [column for table in analysis.tables for column in table.columns]


@functools.cache
def own_column_names() -> frozenset[str]:
    """Without plug-ins, for installing one must change no other table."""
    own = (find_analysis(name) for name in ANALYSES.own_names())
    return frozenset(column.name for each in own if each.has_labels for column in columns_of(each))


def find_column(name: str) -> Column | None:
    """Of those that share a name, one that is a measure."""
    found = [
        (name not in table.measures, column)
        for analysis in all_analyses().values()
        for table in analysis.tables
        for column in table.columns
        if column.name == name
    ]
    return min(found, key=lambda each: each[0])[1] if found else None
