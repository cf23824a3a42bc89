"""A table is saved a block of rows at a time, and whole or not at all."""

from pathlib import Path

import pandas as pd
import pytest

from braindev.text import output
from braindev_cli.output import Format, TableFile, print_frames


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(output, "_ROWS_PER_BLOCK", 2)


@pytest.mark.parametrize("kind", [object, "string", "category"])
@pytest.mark.parametrize(
    ("cell", "heading", "encoding"),
    [("e", "y", "utf-8"), ("é", "y", "utf-8-sig"), ("e", "µ", "utf-8-sig")],
)
def test_the_file_is_the_printed_table_with_a_mark_if_any_block_needs_it(
    capsys, kind, cell, heading, encoding
):
    names = pd.Series(["a", "=b", None, "#d", cell], dtype=kind)
    frames = [pd.DataFrame({"name": ["z"], "x": 0.5}), pd.DataFrame({"name": names, heading: 1})]
    print_frames(frames, Format.CSV)
    printed = capsys.readouterr().out
    TableFile(Path("t.csv")).save(frames)
    assert Path("t.csv").read_bytes() == printed.encode(encoding)
    assert len(list(output.csv_blocks(frames))) >= 4


def test_a_failure_in_a_late_block_leaves_the_old_file(monkeypatch):
    def rows(*_):
        yield from [[1]] * 5
        raise KeyboardInterrupt

    monkeypatch.setattr(output, "rows_of", rows)
    Path("t.csv").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        TableFile(Path("t.csv"), force=True).save([pd.DataFrame({"x": [1]})])
    assert [path.name for path in Path().glob("*t.csv*")] == ["t.csv"]
    assert Path("t.csv").read_text() == "old"
