from pathlib import Path

from hypothesis import example, given
from hypothesis import strategies as st

import braindev
from braindev.config import entries
from braindev.core.errors import InputError

LINES = st.from_regex(r"(  )?[ab1]:( -?[a0][a0.+-]{0,2})?\n", fullmatch=True)


def outcome(text):
    try:
        return entries.parse_yaml(text.encode(), "c.yaml", Path())
    except InputError as error:
        return str(error)


@given(st.lists(LINES, min_size=1, max_size=6).map("".join))
@example(braindev.load_config().to_yaml())
def test_the_fast_parser_gives_the_same_values_lines_and_errors(text):
    assert entries._PLAIN.fullmatch(text)
    assert outcome(text) == outcome(text + "# A comment is left to the slow one.")
