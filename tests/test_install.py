"""The package runs the main job once installed, away from the checkout. No index is asked."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from tests.conftest import ROOT
from tests.workbench.serving import Served

PIP = (sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check")
OFFLINE = ("--no-index", "--no-deps", "--no-build-isolation")


def run(*command, **settings):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **settings)
    assert done.returncode == 0, done.stderr
    return done


@pytest.fixture(scope="module")
def source(tmp_path_factory, program):
    """A repository of the working tree's sources."""
    folder, git = tmp_path_factory.mktemp("source"), program("git")
    for name in ("src", "data/examples"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    author = ("-c", "user.name=test", "-c", "user.email=test@localhost", "-c", "commit.gpgsign=no")
    for words in (("init",), ("add", "."), (*author, "commit", "-m", "Sources")):
        run(git, *words, cwd=folder)
    return folder


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """Each install replaces the last, as an upgrade does. So only the first has to compile."""
    return tmp_path_factory.mktemp("home")


@pytest.mark.parametrize("kind", ["wheel", "git"])
def test_the_main_job_from_a_read_only_install(source, home, tmp_path, kind):
    wanted, site = f"git+{source.as_uri()}", home / "site-packages"
    is_first = not site.exists()
    shutil.rmtree(site, ignore_errors=True)
    if kind == "wheel":
        run(*PIP, "wheel", *OFFLINE, "--wheel-dir", tmp_path, source)
        (wanted,) = tmp_path.glob("*.whl")
        assert wanted.stat().st_size < 60e6
    run(*PIP, "install", *OFFLINE, "--no-compile", "--target", site, wanted)
    # Permissions do not stop root. A file in the place of each cache folder stops anyone.
    for package in site.rglob("__init__.py"):
        (package.parent / "__pycache__").touch()
    before = sorted(site.rglob("*"))
    changes = {"PYTHONPATH": str(site), "XDG_CACHE_HOME": str(home / "cache")}
    away = {"cwd": tmp_path, "env": os.environ | changes}
    for name in ("NUMBA_CACHE_DIR", "BORDERSIGHT_CACHE"):
        away["env"].pop(name, None)
    where = run(sys.executable, "-c", "import bordersight; print(bordersight.__file__)", **away)
    assert where.stdout.startswith(str(site))

    command = site / "bin" / "bordersight"
    run(command, "examples", "here", **away)
    # One inland site needs only half of the compiling.
    header, ankara, *_ = (tmp_path / "here" / "sites.csv").read_text("utf-8").splitlines()
    (tmp_path / "one.csv").write_text(f"{header}\n{ankara}\n", "utf-8")
    job = (command, "assess", "one.csv", "--out", "results", "--json")
    first = run(*job, **away)
    assert json.loads(first.stdout)["sites"][0]["verdict"] == "needs-agreement"
    assert "Ankara plateau" in (tmp_path / "results" / "map.html").read_text("utf-8")
    assert ("Compiling" in first.stderr) == is_first
    second = run(*job, **away)
    assert (second.stdout, "Compiling" in second.stderr) == (first.stdout, False)
    with Served(tmp_path / "study", program=[command], **away) as served:
        for name in ("", "main.js", "workbench.css", "map/scene.js", "leaflet.js"):
            assert served.client.get(name).status_code == 200
        served.add(lat=39.64, lon=32.81, satellite_lon="42E", power_density_dbw_hz=-60)
        assert served.answers()[0]["verdict"] == "needs-agreement"
    assert sorted(site.rglob("*")) == before
    if sys.platform == "linux":
        assert any((home / "cache" / "bordersight" / "compiled").rglob("*.nbc"))
