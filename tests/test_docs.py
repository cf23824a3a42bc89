"""The examples and links of the README and the manual."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from helpers import ROOT, assert_commands_parse, bursting_culture, ok, spike_file, write

import braindev

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


@pytest.fixture
def a_users_folder():
    shutil.copytree(ROOT / "configs", "configs")
    spike_file("culture.csv", bursting_culture())
    for seed, name in enumerate(["a-early", "a-late", "b-early", "b-late"]):
        spike_file(f"recordings/{name}.csv", bursting_culture(seed, bursts=15))


@every_page
def test_the_examples_run(a_users_folder, page):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    shells = {"sh": ["bash", "-euo", "pipefail", "-c"], "python": [sys.executable, "-c"]}
    for language, text in re.findall(r"(?ms)^```(\w*)\n(.*?)^```", page.read_text()):
        if language in shells:
            done = subprocess.run(
                [*shells[language], text],
                env=os.environ | {"PATH": path},
                capture_output=True,
                text=True,
            )
            assert done.returncode == 0, text + done.stderr
        elif language in ("yaml", "csv"):  # The first line is a comment with the file's name.
            write(text.split()[1], text)
        elif language == "bash":
            assert_commands_parse(text)
        else:
            assert language in ("matlab", "text")


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text())
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@every_page
def test_the_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), anchor


def test_the_readme_lists_every_page():
    text = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in text] == []


@pytest.mark.parametrize("config", sorted((ROOT / "configs").glob("*.yaml")), ids=lambda p: p.stem)
def test_shipped_configs_are_valid_without_a_warning(config):
    assert "Warning" not in ok("validate", config).stderr


def test_the_citation_has_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == braindev.__version__
