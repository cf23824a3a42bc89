"""What the file systems of Windows and macOS do otherwise. Here their rules are switched on."""

import os
from pathlib import Path

import pytest
from helpers import SMALL, at_rate, ok, plate_file, refusal, run, write

from braindev.system import native
from braindev.system.files import read_content, replace_file


@pytest.fixture
def ignoring_case(monkeypatch):
    monkeypatch.setattr(native, "IGNORES_CASE", True)


@pytest.mark.parametrize("other", ["Café", "cafe\u0301"])
def test_two_exports_that_would_be_one_file_are_refused(other, ignoring_case):
    files = at_rate("a/café.csv", 2), at_rate(f"b/{other}.csv", 3)
    said = run("export", *files, "--format", "sonata", "-o", "out", "--force").stderr
    assert "two files would both be saved" in said


def test_figures_of_plates_that_differ_in_case_get_a_file_each(ignoring_case):
    files = [plate_file(name, {"A1": 2, "A2": 3}) for name in ("a/Plate.csv", "b/plate.csv")]
    printed = ok("plot", *files, "--kind", "plate-raster", "-o", "out").stdout
    assert len(set(printed.casefold().splitlines())) == len(list(Path("out").iterdir())) == 2


def test_a_path_that_is_too_long_is_not_just_called_missing(monkeypatch):
    longest = len(str(Path("a.csv").absolute()))
    monkeypatch.setattr(native, "LONGEST_PATH", longest)
    assert "LongPathsEnabled" not in refusal("analyze", "a.csv")
    assert f"has {longest + 1} letters" in refusal("analyze", "ab.csv")
    opened = Path.open

    def as_on_windows(path, *arguments, **options):
        if path.name.endswith(".new"):
            raise FileNotFoundError(2, "No such file or directory", str(path))
        return opened(path, *arguments, **options)

    monkeypatch.setattr(Path, "open", as_on_windows)
    assert "LongPathsEnabled" in run("simulate", "-", "-o", "r.h5", stdin=SMALL).stderr


def test_a_file_that_opens_where_it_was_left_is_read_whole(monkeypatch):
    """As /dev/stdin does on macOS."""
    path = write("numbers.txt", "1\n2\n")
    with path.open("rb") as file:
        monkeypatch.setattr(Path, "open", lambda *_: os.fdopen(os.dup(file.fileno()), "rb"))
        assert read_content(path, 100) == b"1\n2\n"


def test_a_draft_is_no_recording_and_on_windows_has_no_leading_dot():
    at_rate("a.csv", 2)

    def parts():
        (draft,) = {path.name for path in Path().iterdir()} - {"a.csv"}
        assert draft.startswith(".") != native.WINDOWS
        assert draft not in ok("info", ".").stderr
        yield b"whole"

    replace_file(Path("b.txt"), parts())
    assert Path("b.txt").read_bytes() == b"whole"
