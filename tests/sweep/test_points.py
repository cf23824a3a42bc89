import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from helpers import (
    FIXTURES,
    assert_same_datasets,
    datasets,
    ok,
    refusal,
    table,
    write,
)
from plugins import make_package, on_path

import braindev

CONFIG = "steps: 100\nnetwork: {neurons: 10}\n"
RANGES = ("--hurst", "0.5:0.8", "--tau-l", "10:1000:log", "--vary", "burst_steps=1:4")

pytestmark = pytest.mark.usefixtures("no_sweep_workers")


def planned(*arguments, config=CONFIG):
    return table("sweep", "-", *arguments, "--dry-run", stdin=config)


def sweep(*arguments):
    return ok("sweep", "-", *arguments, "-o", "s", stdin=CONFIG).stdout.split()


def test_points_fill_plain_log_and_whole_ranges_evenly():
    rows = planned(*RANGES, "--points", 64)
    across = np.floor((rows["input.hurst"] - 0.5) / 0.3 * 8)
    up = np.floor(np.log10(rows["plasticity.tau_l"] / 10) / 2 * 8)
    assert across.value_counts().tolist() == up.value_counts().tolist() == [8] * 8
    assert (across // 2 * 4 + up // 2).value_counts().tolist() == [4] * 16
    assert rows["input.burst_steps"].value_counts().to_dict() == dict.fromkeys([1, 2, 3, 4], 16)
    assert rows.seed.is_unique


def test_points_depend_on_the_seed_and_not_on_how_they_are_asked_for():
    rows = planned(*RANGES, "--points", 5)
    section = "sweep: {burst_steps: 1:4, tau_L: 10:1000:LOG, hurst: 0.5:0.8, points: 5}"
    assert planned(config=CONFIG + section).equals(rows)
    assert len(planned("--points", 7, config=CONFIG + section)) == 7
    assert not planned(*RANGES, "--points", 5, "--seed", 2)["input.hurst"].equals(
        rows["input.hurst"]
    )


def test_more_points_and_repeats_keep_the_earlier_runs():
    first = sweep(*RANGES, "--points", 3)
    stamps = [Path(path).stat().st_mtime_ns for path in first]
    more = sweep(*RANGES, "--points", 5, "--repeats", 2)
    assert len(more) == 10
    assert [Path(path).stat().st_mtime_ns for path in first] == stamps
    vary = {"hurst": "0.5:0.8", "tau_l": "10:1000:log", "burst_steps": "1:4"}
    at_once = braindev.run_sweep(write("c.yaml", CONFIG), "t", vary=vary, points=5, repeats=2)
    assert sorted(path.name for path in at_once) == sorted(Path(path).name for path in more)
    for path in at_once:
        assert_same_datasets(path, Path("s", path.name))
    Path(first[1]).unlink()
    assert "1 of them new" in ok("sweep", "s").stderr
    assert_same_datasets(first[1], Path("t", Path(first[1]).name))


def test_each_point_is_run_with_each_listed_value_and_the_same_seed():
    rows = planned("--hurst", "0.5:0.8", "--shuffled", "--tau", "5,10", "--points", 3)
    assert rows.groupby(["input.hurst", "seed"]).size().tolist() == [4, 4, 4]


def test_snapshots_keep_only_the_wiring_unless_told_otherwise():
    (lean,) = sweep("--hurst", "0.5:0.8", "--points", 1)
    ok("simulate", lean, "--set", "record.snapshots=all", "-o", "full.h5")
    ours, full = datasets(lean), datasets("full.h5")
    assert full.keys() - ours.keys() == {"snapshots/likelihood"}
    assert all(np.array_equal(ours[name], full[name]) for name in ours)
    assert table("analyze", lean).iloc[0][-12:].equals(table("analyze", "full.h5").iloc[0][-12:])
    ok("plot", lean, "--kind", "matrices")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--points 0 --tau 5:9", "1 or more"),
        ("--points 4", "need a range"),
        ("--points 4 --tau 5,9", "need a range"),
        ("--points 4 --tau 5:9:2", "takes no step"),
        ("--points 4 --tau 9:5", "must rise"),
        ("--points 4 --tau 5,7:9", "mixes a range and a list"),
        ("--points 4 --a-p 0:1:log", "above 0"),
        ("--points 4 --vary burst_steps=1.5:4", "whole numbers"),
        ("--points 4 --vary trace=1:2", "takes no number"),
        ("--points 4 --vary seed=1:9", "seeds"),
        ("--points 4 --vary last_hurst=0.5:0.8", "same run"),
        ("--points 2 --hurst 0.5:1.01", "hurst"),
        ("--points 1000000 --tau 5:9", "fewer points"),
        ("--tau 5:9:log", "needs --points"),
    ],
)
def test_bad_ranges_are_refused(arguments, message):
    assert message in refusal("sweep", "-", *arguments.split(), stdin=CONFIG)
    assert not Path("runs").exists()


@pytest.mark.parametrize(
    "other", ["--tau 5:10 --points 2", "--tau 5:9", "--tau 5:9:log --points 2"]
)
def test_a_folder_holds_one_set_of_ranges(other):
    sweep("--tau", "5:9", "--points", 2)
    assert "cannot also hold" in refusal("sweep", "-", *other.split(), "-o", "s", stdin=CONFIG)
    assert "continued as it is" in refusal("sweep", "s", "--points", 4)


def test_a_grid_is_still_written_in_the_first_format():
    sweep("--tau", "5,9")
    assert json.loads(Path("s/sweep.json").read_text("utf-8"))["format_version"] == 1


def test_a_manifest_of_the_second_format_runs_and_grows():
    Path("s").mkdir()
    shutil.copy(FIXTURES / "sweep-format-2.json", "s/sweep.json")
    paths = ok("sweep", "s").stdout.split()
    assert paths == [str(Path(f"s/point-{k}_seed-{k}.h5")) for k in (1, 2)]
    assert sweep(*RANGES, "--points", 3) == [*paths, str(Path("s/point-3_seed-3.h5"))]


def test_a_plug_in_keeps_its_own_key_named_points():
    source = (
        "from braindev.extend import Hartley\n"
        "class Spec(Hartley.spec_type):\n    points: int = 1\n"
        "class Mine(Hartley):\n    spec_type = Spec\n"
    )
    with on_path(make_package("site", source, models={"mine": "lab:Mine"})):
        config = CONFIG + "model: mine"
        assert planned("--vary", "points=2,3", config=config).points.tolist() == [2, 3]
        rows = planned("--vary", "points=1:8", "--points", 4, config=config)
        assert sorted((rows.points - 1) // 2) == [0, 1, 2, 3]
