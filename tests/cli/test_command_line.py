import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import (
    COMMAND,
    SMALL,
    assert_commands_parse,
    ok,
    refusal,
    spawn,
    spike_file,
    table,
    write,
)
from reference import commands
from systems import native_path, not_on_windows

import braindev


def on_terminal(*arguments, columns=80):
    ours, theirs = os.openpty()
    env = {"COLUMNS": str(columns), "TERM": "xterm"}
    process = spawn(*arguments, stdout=theirs, stderr=subprocess.DEVNULL, env=env)
    os.close(theirs)
    shown = b""
    try:
        while part := os.read(ours, 4096):
            shown += part
    except OSError:  # Linux reports the end of a terminal's output as an error.
        pass
    os.close(ours)
    assert process.wait() == 0
    return shown.decode()


def test_a_wide_table_in_a_pipe_is_neither_wrapped_nor_coloured(small_run):
    env = {"COLUMNS": "40", "FORCE_COLOR": "1"}
    for options in ([], ["--format", "table"]):
        out, _ = spawn("analyze", "graph", small_run, *options, env=env).communicate()
        assert len(out.splitlines()) == 6
        assert "\x1b" not in out


@not_on_windows("Python has no pseudo-terminal there")
def test_a_terminal_gets_every_column_within_its_width(small_run):
    shown = on_terminal("analyze", "graph", shutil.copy(small_run, "r.h5"))
    assert "\x1b[" in shown
    assert all(len(line) <= 80 for line in shown.splitlines() if "\x1b" not in line)
    assert all(name in shown for name in table("analyze", "graph", "r.h5").columns)


def test_a_closed_pipe_is_quiet(small_run):
    ok("analyze", "graph", small_run, "--table", "nodes")  # So that nothing is left to compile.
    # On a busy machine the work could last long enough for a line of progress.
    code = (
        "import braindev.system.progress as progress; progress._FIRST_LINE_SECONDS = float('inf')\n"
        "from braindev_cli.main import main; main()"
    )
    words = "analyze", "graph", *[small_run] * 20, "--table", "nodes"
    process = spawn(*words, command=[sys.executable, "-c", code])
    assert process.stdout.readline().startswith("file,step,node")
    process.stdout.close()
    assert process.stderr.read() == ""
    assert process.wait() == 141


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has /dev/full")
def test_output_to_a_full_disk_fails_with_a_message():
    with Path("/dev/full").open("w") as full:
        process = spawn("init", "hartley", stdout=full)
    assert "No space left" in process.communicate()[1]
    assert process.returncode == 1


def test_commands_chain_through_pipes():
    command = " ".join(COMMAND)
    script = f"{command} init hartley | {command} simulate - --set steps=2e4 | {command} analyze -"
    result = subprocess.run(script, shell=True, capture_output=True, text=True, check=True)
    assert result.stdout.splitlines()[1].startswith(native_path("runs/hartley.h5,hartley,"))


@pytest.mark.parametrize(
    ("analysis", "columns"),
    [
        (
            "graph",
            "step nodes edges density clustering path_length clustering_norm path_length_norm "
            "small_world reachable components efficiency modularity",
        ),
        ("dfa", "series n exponent r_squared"),
        ("summary", "density small_world dfa_input dfa_network"),
    ],
)
def test_csv_json_and_python_give_the_same_promised_columns(small_run, analysis, columns):
    columns = ["file", *columns.split()]
    from_csv = table("analyze", analysis, small_run)[columns]
    rows = json.loads(ok("analyze", analysis, small_run, "--format", "json").stdout)
    function = getattr(braindev, f"analyze_{analysis}", braindev.analyze)
    assert from_csv.to_dict("records") == [{key: row[key] for key in columns} for row in rows]
    assert from_csv.equals(function(small_run)[columns])


def test_the_summary_suits_the_file():
    assert "small_world" in table("analyze", write("a.csv", "0,1,0\n0,0,1\n1,0,0\n"))
    assert table("analyze", write("x.txt", "1\n2\n4\n" * 50)).series[0] == "values"


def test_a_folder_is_its_runs_in_natural_order(small_run):
    write("runs/notes.txt", "not a run")
    for name in ("seed-10.h5", "seed-2.h5"):
        shutil.copy(small_run, f"runs/{name}")
    assert table("info", "runs").file.tolist() == [
        native_path("runs/seed-2.h5"),
        native_path("runs/seed-10.h5"),
    ]


def test_users_text_is_no_formula_in_csv_and_no_escape_on_a_terminal():
    path = write("=1+1.csv", "@a,[red]b,-c\n0,1,0\n0,0,1\n1,0,0\n")
    rows = table("analyze", "graph", path, "--table", "nodes")
    assert (rows.file[0], rows.name.tolist()) == ("'=1+1.csv", ["'@a", "[red]b", "'-c"])
    assert "\x1b" not in refusal("analyze", "\x1b[2Jgone.h5")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["analyze", "grpah", "RUN"], "graph"),
        (["analyze", "gone.h5"], "gone.h5: no such file"),
        (["analyze", "."], "holds no finished run"),
        (["analyze", "graph", "RUN", "--table", "edge"], "Choose from: snapshots, degrees"),
        (["analyze", "graph", "RUN", "--step", "4000"], "The nearest is 5000"),
        (["analyze", "graph", "RUN", "--nulls", "-1"], "--nulls must be from 0"),
        (["analyze", "dfa", "RUN", "--boxes", "5,6"], "at least 3 box sizes"),
        (["init", "nest"], "Choose from: hartley, gafarov, izhikevich"),
        (["simulate", "RUN"], "give --resume to continue"),
        (["simulate", "RUN", "-o", "."], "is a folder"),
        (["simulate", "RUN", "-o", "r.h5", "--resume", "--force"], "Give only one"),
    ],
)
def test_bad_usage_exits_2_with_the_remedy(small_run, arguments, message):
    assert message in refusal(*[small_run if word == "RUN" else word for word in arguments])


def test_info_tells_what_made_a_run(small_run):
    row = table("info", small_run).iloc[0]
    assert (row.status, row.neurons, row.steps, row.snapshots) == ("finished", 40, 20000, 5)
    config = table("info", small_run, "--table", "config").set_index("key").value
    assert config["plasticity.a_d"] == "0.55"
    assert "/input/ibi" in table("info", small_run, "--table", "datasets").dataset.tolist()


@pytest.mark.parametrize("arguments", [["--help"], ["validate", "c.yaml"], ["init", "hartley"]])
def test_light_commands_load_no_heavy_library(arguments):
    write("c.yaml", SMALL)
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], *arguments]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    loaded = {line.rpartition("|")[2].strip() for line in lines}
    assert "typer" in loaded
    assert not loaded & {"numba", "matplotlib", "pandas", "scipy", "igraph"}


@pytest.mark.parametrize("words", [name.split() for name in commands()], ids=" ".join)
def test_every_help_has_an_example_that_parses(words):
    text = ok(*words, "--help").stdout
    assert "..." not in text.partition("\nCommands:")[2], "a command's summary is cut short"
    examples = [line for line in text.splitlines() if line.startswith("    braindev ")]
    assert any(" ".join(["braindev", *words]) in line for line in examples)
    assert_commands_parse("\n".join(examples))


@pytest.mark.parametrize("name", commands())
def test_help_fits_a_screen_and_still_names_every_option(name):
    command, brief = commands()[name], ok(*name.split(), "--help").stdout
    assert len(brief.splitlines()) <= 52  # At 80 columns.
    if not hasattr(command, "list_commands"):
        whole = "".join(ok(*name.split(), "--help-all").stdout.lower().split())
        for each in command.params:
            assert each.param_type_name == "argument" or each.opts[0] in brief
            assert "".join(each.help.lower().split()[-2:]) in whole


def test_a_table_is_saved_for_excel_and_never_over_its_source():
    source = spike_file("10 µM.csv", {"a": [0, 1], "b": [0.5]})
    command = "analyze", "activity", source, "-o"
    assert ok(*command, "t.csv").stdout == "t.csv\n"
    assert Path("t.csv").read_bytes() == ok(*command[:3]).stdout.encode("utf-8-sig")
    assert "already exists" in refusal(*command, "t.csv")
    ok("analyze", "te", source, "-o", "t.csv", "--force")
    assert "sender" in Path("t.csv").read_text("utf-8")
    assert "among the files to read" in refusal(*command, source, "--force")
    assert "same file" in refusal("analyze", "te", source, "-o", "n.csv", "--save", "n.csv")
    assert "name a .csv file" in refusal(*command, "t.xlsx")
    assert "no other format" in refusal(*command, "u.csv", "--format", "json")
