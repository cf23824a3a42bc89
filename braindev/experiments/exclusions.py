"""The wells and recordings that an experiment file leaves out, as the label `exclude`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from braindev.config.items import Item, Problems
from braindev.config.sections import format_value
from braindev.core.errors import quote
from braindev.core.headings import plain_name
from braindev.core.notices import some_of
from braindev.cultures.labels import spelt
from braindev.cultures.names import spellings_of, well_name
from braindev.engine.labels import label_column

if TYPE_CHECKING:
    import pandas as pd

LABEL, REASON = "exclude", "reason"

_IDENTITY = ["file", "well", "culture", "age"]


@dataclass(frozen=True)
class Exclusion:
    """One entry of `exclude`: the values that each of some labels may have, and the reason."""

    item: Item
    wanted: dict[str, list[str]]
    reason: str

    @classmethod
    def of(cls, item: Item) -> "Exclusion":
        """Read an entry, and refuse one that lacks a reason or a label."""
        items = {each.key: each for each in item.items("- {plate: 2, well: C4, reason: infected}")}
        if REASON not in items or len(items) < 2:
            raise item.error(
                "an entry of exclude needs labels and a reason, as in "
                "{plate: 2, well: C4, reason: infected}."
            )
        reason = items.pop(REASON).text()
        return cls(item, {plain_name(each.name): each.texts() for each in items.values()}, reason)

    def rows_of(self, rows: "pd.DataFrame") -> "pd.DataFrame":
        """Return the rows that this entry is about, or refuse it if there are none."""
        for label, typed in self.wanted.items():
            column = label if label in rows else label_column(label)
            if column not in rows:
                raise self.item.error(
                    f"there is no label {label!r}. Choose from: {some_of(rows, 30)}."
                )
            present = rows[column].dropna().unique().tolist()
            chosen = [value for text in typed for value in self._meant(label, text, present)]
            rows = rows[rows[column].isin(chosen)]
        return rows

    def _meant(self, label: str, text: str, present: list[Any]) -> list[Any]:
        """Return those of a label's values that a text stands for, or refuse the text.

        If a plate's name is made of several columns, one word of it is enough, provided that no
        other plate has that word.
        """
        if label == "file":
            meant = [file for file in present if _names_file(text, Path(file), self.item.folder)]
        else:
            wanted = (well_name(text) if label == "well" else spelt(label, text)).casefold()
            spellings = {value: format_value(value).casefold() for value in present}
            meant = [value for value in present if spellings[value] == wanted]
            if label == "plate" and not meant:  # A name made of several columns has a word of each.
                meant = [value for value in present if wanted in spellings[value].split()]
                if len(meant) > 1:
                    raise self.item.error(
                        f"the plate {quote(text)} could be {some_of(meant)}. Give its whole name."
                    )
        if not meant:
            raise self.item.error(
                f"this entry of exclude matches nothing, as no {label} is {quote(text)}. "
                f"Choose from: {some_of(map(format_value, present), 30)}."
            )
        return meant


def _names_file(typed: str, file: Path, folder: Path) -> bool:
    """Return whether a text is the file's name, or its path from the experiment's folder."""
    named = Path(typed.replace("\\", "/"))
    if len(named.parts) == 1:
        return typed.casefold() in spellings_of(file)
    return (folder / named).resolve() == file.resolve()


def reasons_by_culture(
    exclusions: Sequence[Exclusion], rows: "pd.DataFrame"
) -> dict[tuple[object, ...], str]:
    """Return the reason for each of these rows of labels that an entry leaves out."""
    reasons: dict[tuple[object, ...], str] = {}
    problems = Problems()
    for exclusion in exclusions:
        with problems.noted():
            for culture in _identities(exclusion.rows_of(rows)):
                reasons.setdefault(culture, exclusion.reason)
    problems.raise_any()
    return reasons


def with_reasons(reasons: Mapping[tuple[object, ...], str], rows: "pd.DataFrame") -> "pd.DataFrame":
    """Return the rows with the label `exclude`. A reason that a sample sheet gave is kept."""
    import pandas as pd

    if "culture" not in rows:
        return rows
    given = pd.Series([reasons.get(each) for each in _identities(rows)], rows.index, dtype=object)
    return rows.assign(**{LABEL: given.where(given.notna(), rows.get(LABEL))})


def _identities(rows: "pd.DataFrame") -> list[tuple[object, ...]]:
    """Return what tells each row's recording or well from all others."""
    cells = rows.reindex(columns=_IDENTITY).astype(object)
    return list(cells.where(cells.notna(), None).itertuples(index=False, name=None))
