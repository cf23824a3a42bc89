import ast
import os
import shutil
import subprocess
import sys
from pathlib import Path

from helpers import ROOT, spawn, write

CYCLE = "0,1,0\n0,0,1\n1,0,0\n"


def test_workers_on_a_cold_cache_compile_each_kernel_once():
    env = {"NUMBA_CACHE_DIR": str(Path("cache").absolute())}
    arguments = ("analyze", "graph", write("a.csv", CYCLE))
    outputs = [p.communicate() for p in [spawn(*arguments, env=env) for _ in range(3)]]
    assert len({out for out, _ in outputs}) == 1
    notices = [line for _, err in outputs for line in err.splitlines() if "Compiling" in line]
    assert len(notices) == len(set(notices)) > 0
    assert "Compiling" not in spawn(*arguments, env=env).communicate()[1]


def test_runs_without_a_cache_when_nowhere_is_writable():
    """Root can write anywhere, so a plain file stands where each cache folder would be made."""
    shutil.copytree(ROOT / "braindev", "site/braindev", ignore=shutil.ignore_patterns("__pyc*"))
    for package in Path("site").rglob("__init__.py"):
        write(package.with_name("__pycache__"), "")
    home = str(write("home", "").absolute())
    env = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    script = (
        "import logging, braindev; logging.basicConfig(level='INFO');"
        "print(braindev.analyze_graph([[0, 1, 0], [0, 0, 1], [1, 0, 0]]).clustering[0])"
    )
    result = subprocess.run(
        [sys.executable, "-c", script],
        **{"cwd": "site", "capture_output": True, "text": True, "check": True},
        env=env | {"HOME": home, "XDG_CACHE_HOME": home},
    )
    assert result.stdout == "0.5\n"
    assert "set NUMBA_CACHE_DIR" in result.stderr


def test_an_edit_to_the_shared_vector_functions_is_noticed():
    shutil.copytree(ROOT / "braindev", "site/braindev", ignore=shutil.ignore_patterns("__pyc*"))
    script = (
        "import braindev; print(braindev.analyze_graph([[0, 1], [1, 0]], table='nodes').reached[0])"
    )
    options = {"cwd": "site", "capture_output": True, "text": True, "check": True}
    assert subprocess.run([sys.executable, "-c", script], **options).stdout == "1\n"
    lanes = Path("site/braindev/core/lanes.py")
    lanes.write_text(lanes.read_text().replace("builder.ctpop(args[0])", "1 / 0"))
    options["check"] = False
    assert "ZeroDivisionError" in subprocess.run([sys.executable, "-c", script], **options).stderr


def test_no_kernel_calls_a_jitted_function_of_another_file():
    """numba would not notice an edit to that function, and would run the stale cached code."""
    trees = {path: ast.parse(path.read_text()) for path in (ROOT / "braindev").rglob("*.py")}
    jitted = {
        path: [
            node
            for node in ast.walk(tree)
            if isinstance(node, ast.FunctionDef)
            and {"kernel", "inlined", "intrinsic"} & {*map(ast.unparse, node.decorator_list)}
        ]
        for path, tree in trees.items()
    }
    assert sum(map(len, jitted.values())) > 10
    for path, functions in jitted.items():
        imported = {
            alias.asname or alias.name
            for node in ast.walk(trees[path])
            if isinstance(node, ast.ImportFrom) and node.module.startswith("braindev")
            if node.module != "braindev.core.lanes"
            for alias in node.names
        }
        for function in functions:
            calls = (node for node in ast.walk(function) if isinstance(node, ast.Call))
            assert not imported & {ast.unparse(call.func).split(".")[0] for call in calls}, path
