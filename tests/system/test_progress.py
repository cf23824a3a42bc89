"""The plain lines of progress that a log gets."""

from types import SimpleNamespace

from braindev.system import progress


def test_the_time_left_does_not_count_compiling_or_resumed_work(monkeypatch, capsys):
    clock = iter([0, 0, 30, 31, 32])
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda: next(clock)))
    monkeypatch.setattr(progress, "_FIRST_LINE_SECONDS", 10)
    with progress.show_progress("Work") as report:
        for done in (40, 50, 60, 70):
            report(done, 100)
    assert capsys.readouterr().err == "Work: 60%, 0:00:04 left\n"
