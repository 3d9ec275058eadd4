import shlex

import pytest

from tests.workbench.serving import Served


@pytest.fixture(scope="session")
def _server(tmp_path_factory):
    with Served(tmp_path_factory.mktemp("study")) as served:
        yield served


@pytest.fixture
def served(_server):
    """A warm workbench with an empty study."""
    _server.clear()
    return _server


@pytest.fixture
def typed(cli, served, monkeypatch, tmp_path):
    """Runs a command that the page shows, in the study's folder. Its output goes elsewhere."""

    def run(command):
        program, *words, flag, out = shlex.split(command)
        assert (program, flag) == ("bordersight", "--out")
        with monkeypatch.context() as patch:
            patch.chdir(served.folder)
            return cli(*words, "--out", tmp_path / out, "--json")

    return run
