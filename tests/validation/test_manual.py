"""The long examples of the README and the manual, and every example of --help."""

import re
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from catalogue import plate
from helpers import ROOT, SMALL, ok, plate_file, write
from manual import blocks_for, execute, make_users_folder, shortened
from reference import commands

import braindev

BLOCKS = blocks_for(__file__)
HELP_EXAMPLES = {
    example: None
    for command in commands().values()
    for example in re.findall(r"(?m)^ +(braindev .*)", command.help)
}
# Octave has no h5read, but its `load` reads HDF5 with the axes in MATLAB's order.
H5READ = """function values = h5read(file, name)
  values = getfield(load('-hdf5', file), strsplit(name(2:end), '/'){:});
  if isvector(values), values = values(:); end
end
"""


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    """Every file that an example names but does not make."""
    folder = tmp_path_factory.mktemp("inputs")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        patch.chdir(folder)
        make_users_folder()
        shutil.move("recordings", "my-recordings")
        sheet = ["file,culture,age"]
        for seed, (culture, age) in enumerate([("a", 7), ("a", 21), ("b", 7), ("b", 21)]):
            # One well, whose channels both burst and drive each other.
            rows = [row.replace(",A1", "") for row in plate(seed).split() if ",A2," not in row]
            write(f"recordings/{culture}_DIV{age}.csv", "\n".join(["time_s,channel", *rows[1:]]))
            sheet.append(f"{culture}_DIV{age}.csv,{culture},{age}")
        write("samples.csv", "\n".join(sheet))
        ok("export", "recordings", "--samples", "samples.csv", "--format", "sonata", "-o", "aged")
        shutil.rmtree("recordings")
        shutil.move("aged", "recordings")  # These state their ages, as published files do.
        write("samples.csv", "\n".join(sheet).replace(".csv", ""))
        yield folder


@pytest.fixture(autouse=True)
def in_a_copy_of_the_inputs(inputs, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(inputs, tmp_path / "folder"))


def make_a_clone():
    """The project, with this environment in place of those that make would install."""
    for name in (
        "Makefile",
        "make.py",
        "pyproject.toml",
        "README.md",
        "CITATION.cff",
        "docs",
    ):
        Path(name).symlink_to(ROOT / name)
    for name in ("braindev", "cli", "tests"):
        Path(name).symlink_to(ROOT / name)
    for name in ("pyvenv.cfg", ".installed", ".installed-test", ".installed-bench"):
        write(f"venv/{name}", "")
    for name in ("python", "braindev", "pytest"):
        program = Path(sys.executable).with_name(name)
        write(f"venv/bin/{name}", f'#!/bin/sh\nexec "{program}" "$@"\n').chmod(0o755)
    cuts = {
        "PYTEST_ADDOPTS": "tests/config/test_ranges.py",
        "BENCHMARKS": "loading",
        "MAKEFLAGS": "",
    }
    return {"VENV": "venv", "BENCH_VENV": "venv"} | cuts


@pytest.mark.parametrize("block", [b for b in BLOCKS if b.language == "bash"], ids=str)
def test_a_long_example_runs(block):
    if "| parallel" in block.text and not shutil.which("parallel"):
        pytest.skip("install GNU parallel")
    variables = {"SGE_TASK_ID": "1", "PBS_ARRAY_INDEX": "2", "PBS_O_WORKDIR": str(Path.cwd())}
    if re.search(r"(?m)^(python )?make\b", block.text):
        variables = make_a_clone()
    assert shortened(block.text, **variables)


@pytest.mark.parametrize("block", [b for b in BLOCKS if b.language == "matlab"], ids=str)
def test_the_matlab_example_reads_what_python_reads(block):
    if not shutil.which("octave-cli"):
        pytest.skip("install GNU Octave")
    ok("simulate", "-", "-o", "run.h5", stdin=SMALL)
    write("h5read.m", H5READ)
    saving = "dlmwrite('last.txt', last); dlmwrite('spikes.txt', [steps, double(neurons)]);"
    execute("octave-cli", "--norc", "--eval", block.text + saving)
    run = braindev.open_run("run.h5")
    np.testing.assert_array_equal(np.loadtxt("last.txt", delimiter=","), run.networks()[-1])
    spikes = np.column_stack([run.spikes().times, run.spikes().channels])
    np.testing.assert_array_equal(np.loadtxt("spikes.txt", delimiter=","), spikes + 1)


def simulate(name, config=SMALL):
    ok("simulate", "-", "-o", name, stdin=config)


def draft_experiment(name):
    ok("example", "study", "--force")
    ok("init", "study", "study", "-o", name)


# How to make each further file that an example of --help reads.
MAKERS = {
    "hartley.yaml": lambda name: shutil.copy("configs/hartley.yaml", name),
    "run.h5": simulate,
    "study": lambda name: ok("example", name, "--force"),
    "study.yaml": draft_experiment,
    "runs/": lambda name: simulate(name + "run.h5"),
    "runs/hurst": lambda name: ok(
        "sweep", "-", "--hurst", "0.5,0.8", "--repeats", 2, "-o", name, stdin=SMALL
    ),
    "runs/points": lambda name: ok(
        "sweep", "-", "--hurst", "0.5:0.8", "--points", 64, "-o", name, stdin=SMALL
    ),
    "izhikevich.h5": lambda name: simulate(name, "model: izhikevich\nsteps: 2e4"),
    "culture.h5": lambda name: ok("export", "culture.csv", "--format", "sonata", "-o", name),
    "plate.csv": lambda name: plate_file(name, {"A1": 2, "A2": 3, "A3": 4}),
    "adjacency.csv": lambda name: write(name, "0,1,1,0\n0,0,1,0\n1,0,0,1\n0,1,0,0\n"),
    "intervals.txt": lambda name: shutil.copy("configs/synthetic-intervals.txt", name),
}


@pytest.mark.parametrize("example", HELP_EXAMPLES)
def test_an_example_of_help_runs(example):
    for name in re.sub(r"(-o|>) \S+", "", example).split():
        if name in MAKERS and not example.startswith("braindev example"):
            MAKERS[name](name)
    shortened(example)
