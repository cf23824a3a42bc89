"""The values of a swept key: inclusive ranges and comma lists, counted before they are made."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from braindev.config.sections import NUMBER_PATTERN, to_decimal

_RANGE = re.compile(rf"{NUMBER_PATTERN}( *: *({NUMBER_PATTERN})?)+")


@dataclass(frozen=True)
class _Range:
    start: Decimal
    step: Decimal
    count: int


class Values:
    """Raises a ValueError that completes the sentence "The text ..."."""

    def __init__(self, typed: object, *, numeric: bool) -> None:
        text = "" if typed is None else str(typed)
        items = typed if isinstance(typed, list) else text.strip(" []").split(",")
        words = [str(item).strip() for item in items]
        if not words or not all(words):
            raise ValueError("has an empty value. Write a range such as 5:15, or a list: 5,10,15")
        self._parts = [
            _parse_range(word) if numeric and _RANGE.fullmatch(word.replace("−", "-")) else word
            for word in words
        ]
        self.count = sum(part.count if isinstance(part, _Range) else 1 for part in self._parts)

    def __iter__(self) -> Iterator[str]:
        for part in self._parts:
            if isinstance(part, _Range):
                yield from (str(part.start + k * part.step) for k in range(part.count))
            else:
                yield part


def _parse_range(text: str) -> _Range:
    words = [word.strip() for word in text.split(":")]
    if len(words) > 3 or not all(words):
        raise ValueError("is not a range. Write start:stop or start:stop:step")
    start, stop, *given = map(to_decimal, words)
    last_digit = min(int(start.as_tuple().exponent), int(stop.as_tuple().exponent))
    step = given[0] if given else Decimal(1).scaleb(last_digit)
    steps = (stop - start) / step if step > 0 else Decimal(-1)
    if given and stop > 0 and step > start and (steps < 1 or (steps != int(steps) and step > stop)):
        raise ValueError(
            "looks like MATLAB's start:step:stop. Here the step comes last: "
            f"write {words[0]}:{words[2]}:{words[1]}"
        )
    if step <= 0 or stop < start:
        swapped = f"{words[0]}:{words[2]}:{words[1]}" if given and start < step < 0 < stop else None
        raise ValueError(f"must rise, as start:stop:step{f'. Write {swapped}' if swapped else ''}")
    return _Range(start, step, int(steps) + 1)
