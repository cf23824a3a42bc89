"""The examples and links of the README and the manual."""

import re
import sys
from pathlib import Path

import pytest
import yaml
from helpers import ROOT, SMALL, assert_commands_parse, ok, write
from manual import (
    BLOCKS,
    FENCED,
    PAGES,
    RUNNERS,
    blocks_for,
    execute,
    make_users_folder,
    name_of,
    shell,
    written_text,
)
from pictures import PICTURES
from reference import commands, current_pages

import braindev

every_page = pytest.mark.parametrize("page", PAGES, ids=name_of)


@pytest.mark.slow
@every_page
def test_the_short_examples_run(page):
    make_users_folder()
    if "-o culture.csv" in page.read_text("utf-8"):  # For readers who have none.
        Path("culture.csv").unlink()
    for block in blocks_for(__file__):
        if block.page != page:
            continue
        if block.is_file:  # The first line is a comment with the file's name.
            write(block.text.split()[1], block.text)
        elif block.language == "python":
            execute(sys.executable, "-c", block.text)
        else:
            shell(block.text)


def test_every_block_has_one_runner():
    for name in RUNNERS:
        assert "blocks_for(__file__)" in (ROOT / name).read_text("utf-8")
    assert [str(b) for b in BLOCKS if sum(claims(b) for claims in RUNNERS.values()) != 1] == []
    for page in PAGES:
        rest = FENCED.sub("", page.read_text("utf-8"))
        assert not re.search(r"```|~~~|(?m:^ {4,}(braindev|make) )", rest), page.name


def test_the_long_examples_parse():
    assert_commands_parse("\n".join(block.text for block in BLOCKS if block.language == "bash"))


def inline_code(*pages):
    prose = " ".join(FENCED.sub("", written_text(page)) for page in pages)
    return {" ".join(code.split()) for code in re.findall(r"`([^`]+)`", prose)}


def options_of(command):
    return {name for each in command.params for name in (*each.opts, *each.secondary_opts)}


@every_page
def test_commands_and_options_in_sentences_exist(page):
    known = commands()
    every_option = set().union(*map(options_of, known.values()))
    for code in inline_code(page):
        words = code.removeprefix("braindev ").split()
        options = {word for word in words if re.fullmatch(r"--[a-z-]+|-[a-z]", word)} - {
            "--help",
            "--help-all",
            "--all",  # It is for make.py.
        }
        if words[0] in known:
            command = known[words[0]]
            if hasattr(command, "commands") and words[1:] and re.fullmatch("[a-z]+", words[1]):
                command = known[" ".join(words[:2])]
            assert options <= options_of(command), code
        elif words[0] not in ("scancel", "pip", "ulimit", "$OutputEncoding"):
            assert options <= every_option, code


@pytest.mark.slow
def test_whole_commands_in_sentences_run():
    ok("sweep", "-", "-o", "FOLDER", stdin=SMALL)
    examples = {"COMMAND": "status", "MODEL": "gafarov", "PAPER": "gafarov"}
    examples["init"] = "init hartley"
    whole = [code.split() for code in inline_code(*PAGES) if code.startswith("braindev ")]
    assert whole
    for _, *words in whole:
        words = examples.get(" ".join(words), " ".join(words)).split()
        words += ["--help"] * (words[0] == "reproduce")  # Those take hours.
        assert ok(*" ".join(examples.get(w, w) if w.isupper() else w for w in words).split()).stdout


def test_targets_of_make_in_sentences_exist():
    named = {code.split()[1] for code in inline_code(*PAGES) if code.startswith("make ")}
    targets = re.findall(r"(?m)^([a-z -]+):", (ROOT / "Makefile").read_text("utf-8"))
    subjects = (path.stem for path in (ROOT / "tests" / "validation").glob("test_*.py"))
    targets += [name.replace("test_", "validate_").replace("_", "-") for name in subjects]
    assert named <= set(" ".join(targets).split())


def test_the_reference_pages_are_those_that_the_code_gives():
    stale = [page.name for page, text in current_pages().items() if page.read_text("utf-8") != text]
    assert stale == [], "run `make manual`"


def test_every_picture_is_shown_and_can_be_drawn_again():
    files = list((ROOT / "docs" / "pictures").iterdir())
    text = "".join(page.read_text("utf-8") for page in PAGES)
    assert {file.stem for file in files} == set(PICTURES)
    assert set(re.findall(r"pictures/([\w-]+)\.png\)", text)) == set(PICTURES)
    assert [file.name for file in files if file.stat().st_size > 100_000] == []


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", FENCED.sub("", page.read_text("utf-8")))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@every_page
def test_the_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), anchor


def test_the_index_lists_every_page():
    text = (ROOT / "docs" / "index.md").read_text("utf-8")
    listed = re.findall(r"(?m)^- \[.*\]\((.*)\.md\)", text)
    assert sorted(listed) == sorted(map(name_of, PAGES[2:]))


@pytest.mark.parametrize("config", sorted((ROOT / "configs").glob("*.yaml")), ids=lambda p: p.stem)
def test_shipped_configs_are_valid_without_a_warning(config):
    assert "Warning" not in ok("validate", config).stderr


def test_the_citation_has_this_version():
    assert (
        yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))["version"]
        == braindev.__version__
    )
