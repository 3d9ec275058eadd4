"""The README's two commands, and what the checks allow to be skipped."""

import os
import re
import runpy
import subprocess
import sys

import pytest

from tests.conftest import ROOT


@pytest.fixture
def task(tmp_path, monkeypatch):
    """Does a task in a copy of the script, and lists the commands that it would run."""
    (tmp_path / "tasks.py").write_bytes((ROOT / "tasks.py").read_bytes())
    (tmp_path / "pyproject.toml").touch()
    os.utime(tmp_path / "pyproject.toml", (0, 0))
    (tmp_path / ".venv").mkdir()

    def do(*words, status=0):
        calls = []
        monkeypatch.setattr(subprocess, "call", lambda words, **_: calls.append(words) or status)
        runpy.run_path(tmp_path / "tasks.py")["main"](*words)
        return [" ".join([os.path.basename(program), *rest]) for program, *rest in calls]  # noqa: PTH119

    return do


def test_a_task_installs_only_what_is_missing(task, tmp_path):
    *set_up, demo = task("demo")
    assert (" -m venv " in set_up[0], set_up[1].endswith("--editable .")) == (True, True)
    assert set_up[2] == "python -m compileall -q src"
    assert task("demo") == [demo] == ["bordersight assess data/examples/sites.csv --out out/demo"]
    assert task("test")[-3].endswith("--editable .[dev]")
    assert task("test", "-x") == ["pytest -n auto --dist loadfile -x"]
    os.utime(tmp_path / "pyproject.toml", (4e9, 4e9))
    assert "pip install" in task("demo")[-3]


def test_a_failed_install_ends_the_task_and_is_tried_again(task):
    with pytest.raises(SystemExit, match="3"):
        task("test", status=3)
    assert "pip install" in task("test")[-3]


def test_the_checks_run_the_readmes_commands():
    shown = re.findall(r"(?m)^python tasks\.py \w+", (ROOT / "README.md").read_text("utf-8"))
    assert len(shown) == 2
    assert set(shown) <= set((ROOT / ".ci" / "run").read_text("utf-8").splitlines())


def test_only_the_reference_files_may_be_missing_from_the_checks(tmp_path):
    (tmp_path / "test_a.py").write_text(
        "import pytest\n"
        "def test_data(): pytest.skip('the reference files are not at ../shared/data')\n"
        "def test_program(): pytest.skip('chromium is not installed')\n"
    )
    (tmp_path / "test_b.py").write_text("import pytest\npytest.importorskip('no_such_module')\n")
    words = ["-m", "pytest", "-p", "no_skips", "--continue-on-collection-errors"]
    changes = {"PYTHONPATH": str(ROOT / "tests"), "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    for flag, outcome in (("", " 3 skipped in"), ("1", "1 failed, 1 skipped, 1 error")):
        environment = os.environ | changes | {"BORDERSIGHT_NO_SKIPS": flag}
        done = subprocess.run(
            [sys.executable, *words], cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert outcome in done.stdout
