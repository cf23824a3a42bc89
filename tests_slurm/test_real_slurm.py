import subprocess
import time
from pathlib import Path

from helpers import SMALL, assert_same_datasets, ok, table, wait_until

import braindev

LARGE = ["--set", "network.neurons=2000", "--set", "record.snapshot_every=1e9"]


def status(folder):
    return table("status", folder, "--table", "runs").iloc[0]


def test_arrays_split_at_the_clusters_limit_and_give_the_local_datasets():
    grid = ["sweep", "-", "--hurst", "0.5:0.8", "--repeats", 2]
    options = ["--slurm", "--partition", "test", "--memory", "600M", "--wait"]
    result = ok(*grid, "-o", "on cluster", *options, stdin=SMALL)
    assert result.stderr.count("Submitted") == 3
    assert len(result.stdout.splitlines()) == 8
    for path in ok(*grid, "-o", "local", stdin=SMALL).stdout.split():
        assert_same_datasets(path, path.replace("local", "on cluster"))
    assert "Submitted" not in ok("sweep", "on cluster", "--slurm").stderr


def test_a_cancelled_job_saves_its_run_at_once():
    ok("sweep", *LARGE, "-o", "s", "--slurm")
    wait_until(lambda: Path("s/seed-1.h5").exists())
    assert status("s").status == "running"
    subprocess.run(["scancel", "--name=braindev"], check=True)
    wait_until(lambda: time.sleep(0.5) or status("s").status == "failed")
    assert "cancelled" in status("s").note
    assert status("s").steps_saved > 0
    assert "Stopped by SIGTERM" in next(Path("s/logs").glob("*.out")).read_text()


def test_at_the_wall_time_a_run_is_saved_requeued_and_finished():
    def simulate(steps):
        began = time.monotonic()
        ok("sweep", *LARGE, "--set", f"steps={steps}", "-o", f"local-{steps}")
        return time.monotonic() - began

    # Slurm warns a job of one minute after 15 to 45 s, so the run has to last longer than that.
    steps = int(55 / (simulate(60_000) - simulate(10_000)) * 50_000)
    ok("sweep", *LARGE, "--set", f"steps={steps}", "-o", "s", "--slurm", "--time", 1)
    simulate(steps)
    ok("sweep", "s", "--slurm", "--wait")
    (log,) = (path.read_text() for path in Path("s/logs").glob("*.out"))
    assert "Stopped by SIGUSR2" in log
    assert "Requeued job" in log
    assert braindev.open_run("s/seed-1.h5").attributes["resumed"]
    assert_same_datasets("s/seed-1.h5", f"local-{steps}/seed-1.h5")
