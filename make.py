"""Set up .venv, and do a job in it. Needs only Python, on any system.

python make.py demo              Run the paper's 200 neurons for 5e6 steps, and analyse them.
python make.py test [ARGUMENT]   Run the quick tests, or with --all every test. Other arguments
                                 go to pytest.
python make.py lint              Check style, types and the direction of imports.
python make.py docs              Build the manual as a site, in docs/_build.
python make.py install [EXTRA]   Only set up, with these extras of pyproject.toml.

The variable VENV names another folder than .venv.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

VENV = Path(os.environ.get("VENV") or ".venv")
PROGRAMS = VENV / ("Scripts" if os.name == "nt" else "bin")


def run(program, *arguments):
    subprocess.run([str(PROGRAMS / program), *arguments], check=True)


def install(*extras):
    """Set up the environment with these extras, unless it is newer than pyproject.toml."""
    stamps = [VENV / f".installed-{extra}" for extra in extras] + [VENV / ".installed"]
    changed = Path("pyproject.toml").stat().st_mtime
    if all(stamp.exists() and stamp.stat().st_mtime >= changed for stamp in stamps):
        return
    print(f"Setting up {VENV}, which takes a few minutes the first time.", file=sys.stderr)
    if not any(PROGRAMS.glob("pip*")):
        if sys.version_info < (3, 11):  # noqa: UP036
            sys.exit(f"braindev needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
        subprocess.run([sys.executable, "-m", "venv", str(VENV)], check=True)
    project = f".[{','.join(extras)}]" if extras else "."
    run("python", "-m", "pip", "install", "--quiet", "--editable", project)
    for stamp in stamps:
        stamp.touch()


def demo():
    install()
    run("braindev", "simulate", "configs/hartley.yaml", "-o", "runs/demo.h5", "--force")
    run("braindev", "analyze", "runs/demo.h5", "--format", "table")


def test(*arguments):
    install("test")
    # Tests start braindev hundreds of times, and Python may have been told not to keep byte code.
    run("python", "-m", "compileall", "-q", "braindev", "cli")
    workers = ["--numprocesses", "auto", "--maxprocesses", "4", "--dist", "worksteal"]
    run("pytest", *workers, *arguments)


def lint():
    install("lint")
    run("ruff", "check", ".")
    run("ruff", "format", "--check", ".")
    run("mypy")
    run("mypy", "--platform", "win32", "--cache-dir", ".mypy_cache/win32", "braindev/system")
    run("lint-imports", "--no-cache")


def docs():
    install("docs")
    site = Path("docs", "_build")
    shutil.rmtree(site, ignore_errors=True)  # Or a page that was removed would stay in the site.
    run("sphinx-build", "--quiet", "--fail-on-warning", "--nitpicky", "docs", str(site))
    print(site / "index.html")


def main(name="", *arguments):
    jobs = {job.__name__: job for job in (demo, test, lint, docs, install)}
    if name not in jobs or (arguments and name in ("demo", "lint", "docs")):
        sys.exit(__doc__)
    os.chdir(Path(__file__).absolute().parent)
    try:
        jobs[name](*arguments)
    except subprocess.CalledProcessError as failure:
        sys.exit(failure.returncode)
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main(*sys.argv[1:])
