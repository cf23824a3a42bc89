"""Submission against stand-ins for Slurm's commands. tests_slurm/ uses the real ones."""

import os
import re
import sys
from pathlib import Path

import pytest
from helpers import SMALL, ok, run, table, write

from braindev.sweep.slurm import minutes

STAND_INS = {
    "sbatch": 'n=$(ls "$HERE"/script-* 2>/dev/null | wc -l); [ "$n" -lt "${MOST:-99}" ] || '
    '{ echo "QOSMaxSubmitJobPerUserLimit" >&2; exit 1; }; '
    'cp "$1" "$HERE/script-$n"; echo "Submitted batch job 10$n"',
    "scontrol": 'echo "MaxArraySize            = 500"',
    "squeue": 'cat "$HERE/queue"',
    "srun": "exit 1",
    "sacct": 'touch "$HERE/asked-sacct"; exit 1',
}


@pytest.fixture(autouse=True)
def stand_ins(monkeypatch, tmp_path):
    for name, script in STAND_INS.items():
        write(f"bin/{name}", f"#!/bin/sh\n{script}\n").chmod(0o755)
    write("queue", "")
    monkeypatch.setenv("HERE", str(tmp_path))
    monkeypatch.setenv("PATH", f"{tmp_path / 'bin'}{os.pathsep}{os.environ['PATH']}")
    yield
    assert not Path("asked-sacct").exists()


def scripts():
    texts = [path.read_text() for path in sorted(Path().glob("script-*"))]
    return [dict(re.findall(r"#SBATCH --([\w-]+)=?(.*)", text)) for text in texts]


def test_600_runs_under_a_limit_of_500_make_two_arrays():
    options = ["--partition", "short", "--account", "lab", "--time", "1:30:00", "--memory", "2G"]
    ok("sweep", "--repeats", 600, "--slurm", *options, "--sbatch", "qos=low", "--jobs", 40)
    first, second = scripts()
    assert (first["array"], second["array"]) == ("0-499%40", "0-99%40")
    assert second["dependency"] == "afterany:100"
    expected = {"partition": "short", "account": "lab", "time": "90", "mem": "2G", "qos": "low"}
    assert first.items() >= (expected | {"signal": "USR2@300", "requeue": ""}).items()
    assert sys.executable in Path("script-0").read_text()


def test_status_and_resubmission_follow_the_queue():
    command = ("sweep", "-", "--repeats", 4, "-o", "s")
    ok(*command, "--slurm", stdin=SMALL)
    write("queue", "100_0 RUNNING\n100_1 PENDING\n77 RUNNING\n")
    ok(*command, "--task", 4, stdin=SMALL)
    rows = table("status", "s", "--table", "runs")
    assert rows.status.tolist() == ["running", "queued", "failed", "done"]
    assert "s/logs/100_2_0_log.out" in rows.note[2]
    result = ok("sweep", "s", "--slurm")
    assert "Submitted 1 run(s)" in result.stderr
    assert result.stdout == "s/seed-4.h5\n"


def test_nothing_is_submitted_twice_when_squeue_fails():
    ok("sweep", "--repeats", 2, "--slurm")
    Path("queue").unlink()
    assert "squeue does not answer" in run("sweep", "--repeats", 2, "--slurm").stderr
    assert len(scripts()) == 1


def test_a_refusal_halfway_keeps_what_was_submitted(monkeypatch):
    monkeypatch.setenv("MOST", "1")
    result = run("sweep", "--repeats", 5, "--slurm", "--array-limit", 3)
    assert result.exit_code == 1
    assert "QOSMaxSubmitJobPerUserLimit" in result.stderr
    assert "3 of 5 runs were submitted" in result.stderr
    write("queue", "100_0 PENDING\n100_1 PENDING\n100_2 PENDING\n")
    monkeypatch.delenv("MOST")
    assert "Submitted 2 run(s)" in ok("sweep", "runs/sweep", "--slurm").stderr


@pytest.mark.parametrize(
    ("text", "expected"),
    [("90", 90), ("1:30", 2), ("1:30:00", 90), ("2-1", 2940), ("1-0:30", 1470), ("0-0:01:01", 2)],
)
def test_time_is_read_as_sbatch_reads_it(text, expected):
    assert minutes(text) == expected
