"""Set up .venv if need be, and do one task: python tasks.py demo|test|lint|docs|benchmarks

Further words go to pytest, or to the benchmarks. Only Python is needed, on any system.
"""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
BIN = VENV / ("Scripts" if os.name == "nt" else "bin")

TASKS = {
    "demo": ["bordersight assess data/examples/sites.csv --out out/demo"],
    "test": ["pytest -n auto --dist loadfile"],
    "lint": [
        "ruff check .",
        "ruff format --check .",
        "mypy",
        "lint-imports",
        "mkdocs build --strict",
    ],
    "docs": [
        "python -m docs.scripts.reference",
        "python -m docs.scripts.validation",
        "python docs/scripts/pictures.py",
        "mkdocs build --strict",
    ],
    "benchmarks": ["python benchmarks/all.py"],
}


def run(program, *words):
    """Run a program in the checkout, and stop with its exit status if it fails."""
    environment = {**os.environ, "PYTHONUTF8": "1"}
    if code := subprocess.call([str(program), *words], cwd=ROOT, env=environment):
        sys.exit(code)


def install(with_tools):
    """Install the project into .venv, unless that was done since pyproject.toml last changed."""
    stamps = [VENV / ".installed", VENV / ".installed-dev"][: 1 + with_tools]
    changed = (ROOT / "pyproject.toml").stat().st_mtime
    if stamps[-1].exists() and stamps[-1].stat().st_mtime >= changed:
        return
    print(f"Installing into {VENV.name}. This takes a few minutes.", flush=True)
    if not any(BIN.glob("pip*")):
        run(sys.executable, "-m", "venv", str(VENV))
    wanted = ".[dev]" if with_tools else "."
    run(BIN / "python", "-m", "pip", "install", "--quiet", "--editable", wanted)
    # pip leaves an editable package without bytecode, and Python may be told to write none.
    run(BIN / "python", "-m", "compileall", "-q", "src")
    for stamp in stamps:
        stamp.touch()


def main(task="", *more):
    if task not in TASKS:
        sys.exit(__doc__)
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("bordersight needs Python 3.11 or later. This is " + sys.version.split()[0])
    install(with_tools=task not in ("demo", "benchmarks"))
    for command in TASKS[task]:
        program, *words = command.split()
        run(BIN / program, *words, *more)
    if task == "demo":
        sys.stdout.reconfigure(errors="backslashreplace")
        print("Open", ROOT / "out" / "demo" / "map.html")


if __name__ == "__main__":
    main(*sys.argv[1:])
