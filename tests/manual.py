"""The examples of the README, the manual and --help, and the means to run them."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
import typer
from helpers import COMMAND, ROOT, bursting_culture, spike_file, write
from systems import WINDOWS

from braindev_cli.main import app

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("**/*.md"))]
FENCED = re.compile(r"(?ms)^```(\w*)\n(.*?)^```")
# For each file of tests, the blocks that it runs.
RUNNERS = {
    "tests/docs/test_docs.py": lambda block: block.language in ("sh", "python") or block.is_file,
    "tests/validation/test_manual.py": lambda block: (
        block.language in ("bash", "matlab") and not block.needs_slurm
    ),
    "tests/slurm/test_cluster_page.py": lambda block: (
        block.language == "bash" and block.needs_slurm
    ),
}
# Stands before braindev on the PATH. Of two values for an option, the later one counts.
SHORTENED = f"""#!/bin/bash
case "$*" in
    sweep*) set -- "$@" --repeats 2 --set network.neurons=40 ;;
    "reproduce hartley"*) set -- "$@" --quick --repeats 2 --set network.neurons=40 ;;
    "reproduce gafarov"* | "reproduce antonello"*) set -- "$@" --quick --repeats 2 ;;
    "run configs/"*) sed -i.full 's/e6/e4/g; s/e5/e3/g; s/repeats: 20/repeats: 2/' "$2" ;;
    simulate*mystery.h5) set -- "$@" --set network.neurons=40 ;;
    "simulate configs/izhikevich.yaml"*) set -- "$@" --set steps=6e4 ;;
esac
exec {shlex.join(COMMAND)} "$@"
"""
SMALLER = {"seq 160": "seq 16", "--cpus-per-task 32": "--cpus-per-task 2"}


def name_of(page):
    """Return a short name such as models/sweeps."""
    return page.relative_to(ROOT).with_suffix("").as_posix().removeprefix("docs/")


@dataclass(frozen=True)
class Block:
    page: Path
    line: int
    language: str
    text: str

    def __str__(self):
        return f"{name_of(self.page)}:{self.line}"

    @property
    def is_file(self):
        return self.language in ("yaml", "csv")

    @property
    def needs_slurm(self):
        return bool(re.search(r"--slurm|\bsbatch\b", self.text))


def blocks_of(page):
    text = page.read_text("utf-8")
    return [
        Block(page, text.count("\n", 0, found.start()) + 1, *found.groups())
        for found in FENCED.finditer(text)
    ]


# A block of `text` shows output, and is not run.
BLOCKS = [block for page in PAGES for block in blocks_of(page) if block.language != "text"]


def blocks_for(test_file):
    claims = RUNNERS[Path(test_file).relative_to(ROOT).as_posix()]
    return [block for block in BLOCKS if claims(block)]


def commands(command=None, words=()):
    """Each command and group, by the words that call it."""
    command = command or typer.main.get_command(app)
    found, context = {" ".join(words): command}, typer.Context(command)
    for name in command.list_commands(context) if hasattr(command, "list_commands") else ():
        found |= commands(command.get_command(context, name), (*words, name))
    return found


def make_users_folder():
    """The files that the pages take for granted."""
    shutil.copytree(ROOT / "configs", "configs")
    spike_file("culture.csv", bursting_culture())
    for seed, name in enumerate(["a-early", "a-late", "b-early", "b-late"]):
        spike_file(f"recordings/{name}.csv", bursting_culture(seed, bursts=15))


def execute(*words, **variables):
    """The output of a program that must succeed, with this environment's braindev at hand."""
    folders = [Path(".shortened").absolute(), Path(sys.executable).parent, os.environ["PATH"]]
    variables["PATH"] = os.pathsep.join(map(str, folders))
    variables["PYTHONIOENCODING"] = "utf-8"  # As on a console, for which the pipe stands.
    done = subprocess.run(words, env=os.environ | variables, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, words[-1] + done.stdout[-2000:] + done.stderr
    return done.stdout


def shell(script, **variables):
    if WINDOWS:
        if "xargs" in script:
            pytest.skip("this example is for a cluster's shell")
        lines = ["@echo off", *script.replace("\\\n", "").splitlines()]
        write("example.bat", "".join(f"{line}\r\nif errorlevel 1 exit 1\r\n" for line in lines))
        return execute("cmd", "/c", "example.bat", **variables)
    return execute("bash", "-euo", "pipefail", "-c", script, **variables)


def shortened(script, **variables):
    """Run a script that would take long, with the cuts that docs/development/architecture.md states."""
    write(".shortened/braindev", SHORTENED).chmod(0o755)
    for full, small in SMALLER.items():
        script = script.replace(full, small)
    return shell(script, **variables)
