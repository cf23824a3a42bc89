"""braindev as it is typed into a real PowerShell."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from helpers import FIXTURES, at_rate, refusal, write
from systems import OWN_CONSOLE, WINDOWS

import braindev

pytestmark = pytest.mark.skipif(
    not (WINDOWS and shutil.which("pwsh")), reason="needs PowerShell 7 for Windows"
)

NAME = str(Path("Müller lab", "10 µM σ.csv"))
# The defaults of version 5, which version 7 can be set back to.
AS_VERSION_5 = """
$OutputEncoding = [Text.Encoding]::ASCII
$PSNativeCommandArgumentPassing = 'Legacy'
$PSDefaultParameterValues['Out-File:Encoding'] = 'unicode'
"""
both_versions = pytest.mark.parametrize("settings", ["", AS_VERSION_5], ids=["7", "as 5"])


def powershell(settings, *lines):
    """In a console of its own, without which it does nothing under Wine."""
    checked = "".join(f"{line}\nif ($LASTEXITCODE) {{ exit 1 }}\n" for line in lines)
    script = f"$ErrorActionPreference = 'Stop'\n{settings}\n{checked}New-Item finished\n"
    write("script.ps1", script.encode("utf-8-sig"))
    done = subprocess.run(
        ["pwsh", "-NoProfile", "-ExecutionPolicy", "Bypass", "-File", "script.ps1"],
        env=os.environ | {"PATH": f"{Path(sys.executable).parent};{os.environ['PATH']}"},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        **OWN_CONSOLE,
    )
    assert Path("finished").exists(), (done.stdout + done.stderr).decode(errors="replace")


@both_versions
def test_patterns_and_piped_paths_arrive(settings):
    at_rate(NAME, 2)
    powershell(
        settings,
        r"braindev info 'Müller lab\*.csv' -o 1.csv",
        r"braindev info -o 2.csv 'Müller lab\'",
        "Get-ChildItem -Name -Recurse -Filter 10*.csv | braindev info - -o 3.csv",
    )
    assert [pd.read_csv(f"{k}.csv").file.tolist() for k in (1, 2, 3)] == [[NAME]] * 3


@both_versions
def test_a_config_is_saved_and_a_sweep_piped(settings):
    """Out-File and the variable make PowerShell decode the bytes, as it always did before 7.4."""
    powershell(
        settings,
        "braindev init hartley | Out-File c.yaml",
        "$runs = braindev sweep c.yaml --set steps=1e3 --hurst 0.5,0.8 -j 1 -o 'τ 10 µs'",
        "$runs | braindev analyze compare - --measure density,mean_rate -o t.csv",
    )
    assert pd.read_csv("t.csv")["input.hurst"].value_counts().to_dict() == {0.5: 2, 0.8: 2}


@both_versions
def test_a_hint_can_be_pasted(settings):
    names = ["my run (1).h5", "it's $1 `µ’.h5"]  # noqa: RUF001 - It is a quote to PowerShell.
    for name in names:
        shutil.copy(FIXTURES / "format-1-unfinished.h5", name)
    hints = [re.search("braindev simulate .* --resume", refusal("analyze", n))[0] for n in names]
    powershell(settings, *hints)
    assert all(braindev.open_run(name).complete for name in names)
