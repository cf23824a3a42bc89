import pytest
from helpers import ok, refusal, table, write
from systems import native_path


def planned(*arguments, key, stdin=None):
    return table("sweep", *arguments, "--dry-run", stdin=stdin)[key].tolist()


def test_tenths_come_without_drift_in_values_or_names():
    assert planned("--hurst", "0.5:0.8", key="input.hurst") == [0.5, 0.6, 0.7, 0.8]
    names = [native_path(f"runs/sweep/hurst-0.{k}_seed-1.h5") for k in (5, 6, 7, 8)]
    assert planned("--hurst", "0.5:0.8", key="file") == names


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("10:50", list(range(10, 51))),
        ("1:10:2", [1, 3, 5, 7, 9]),
        ("0.5:0.53", [0.5, 0.51, 0.52, 0.53]),
        ("0.1:0.7:0.2", [0.1, 0.3, 0.5, 0.7]),
        ("1e2:3e2", [100, 200, 300]),
        ("5, 8:10,5.0,2e1", [5, 8, 9, 10, 20]),
        ("[7, 3]", [7, 3]),
        ("4:4", [4]),
    ],
)
def test_a_range_means_the_same_on_the_command_line_and_in_yaml(text, values):
    assert planned("--tau", text, key="plasticity.tau") == values
    for section in (f"plasticity.tau: {text}", f"plasticity:\n    τ: {text}", f"tau: {text}"):
        assert planned("-", key="plasticity.tau", stdin=f"sweep:\n  {section}") == values


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("hurst=0.5:0.1:0.8", "write 0.5:0.8:0.1"),
        ("tau=1:2:10", "write 1:10:2"),
        ("tau=10:10:50", "write 10:50:10"),
        ("v_rest=-2:1:2", "write -2:2:1"),
        ("v_rest=-80:5:-70", "-80:-70:5"),
        ("tau=9:5", "must rise"),
        ("tau=5:9:0", "must rise"),
        ("tau=5:", "is not a range"),
        ("tau=5,,6", "empty value"),
        ("hurst=0.8:1.0", "input.hurst = '1.0' must be less than 1"),
        ("neurons=10:11:0.5", "must be a whole number"),
        ("hurts=0.5", "Did you mean input.hurst?"),
        ("model=hartley", "a sweep has one model"),
        ("reorder=true,false", "would repeat the same run"),
        ("seed=-1:1", "seeds must be from 0"),
    ],
)
def test_a_doubtful_range_is_refused(option, message):
    assert message in refusal("sweep", "--vary", option)


@pytest.mark.parametrize(
    "arguments",
    [["--tau", "1:1e9:1e-300"], ["--tau", "1:1000", "--tau-l", "1:1000"], ["--repeats", 10**30]],
)
def test_an_absurd_grid_is_refused_before_it_is_expanded(arguments, tmp_path):
    assert "the limit is 100,000" in refusal("sweep", *arguments)
    assert not list(tmp_path.iterdir())


def test_any_kind_of_key_can_be_swept():
    rows = table("sweep", "--vary", "trace=Nearest,cumulative", "--vary", "seed=7,3", "--dry-run")
    assert rows["plasticity.trace"].tolist() == ["nearest"] * 2 + ["cumulative"] * 2
    assert rows.seed.tolist() == [7, 3, 7, 3]


def test_the_command_line_overrules_the_sweep_section():
    path = write(
        "c.yaml", "seed: 5\nsweep: {hurst: 0.5:0.6, tau: [5, 6], repeats: 2, shuffled: yes}"
    )
    assert table("validate", path).runs[0] == 16
    rows = table("sweep", path, "--hurst", "0.9", "--set", "plasticity.tau=3", "--dry-run")
    assert rows.file.tolist() == [
        native_path(f"runs/c/hurst-0.9_{control}seed-{seed}.h5")
        for control in ("", "shuffle_")
        for seed in (5, 6)
    ]
    assert "ignores the sweep section" in ok("simulate", path, "--set", "steps=10").stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--tau 5 --tau 6", "swept twice"),
        ("--tau 5 --vary plasticity.tau=6", "also given by --tau"),
        ("--tau 5:6 --set plasticity.tau=6", "both a range and one value"),
        ("--vary seed=1:3 --repeats 2", "either repeats or a range of seeds"),
        ("--repeats 0", "1 or more"),
        ("--jobs 0", "--jobs must be from 1"),
        ("--partition short", "without --slurm"),
        ("--slurm --time soon", "write minutes"),
        ("--slurm --account a;b", "cannot hold"),
    ],
)
def test_contradictory_options_are_refused(arguments, message):
    assert message in refusal("sweep", *arguments.split())
