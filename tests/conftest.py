import gc
import json
import os
import shutil
from dataclasses import dataclass, field
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import settings

from bordersight.cli.main import main

pytest_plugins = ["tests.servers", "tests.no_skips"]

ROOT = Path(__file__).resolve().parent.parent

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


def pytest_configure():
    """The tests already use every core, and OpenBLAS's idle threads would spin in each process."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_collection_finish():
    """As in the command: what the imports have made lives on, so the collector may skip it."""
    gc.freeze()
    gc.set_threshold(200_000, 20, 20)


@pytest.fixture(scope="session")
def shared():
    """The folder of reference files, which lies beside the checkout."""
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the reference files are not at ../shared/data")
    return folder


@pytest.fixture(autouse=True)
def _own_terrain_cache(tmp_path_factory, monkeypatch):
    """No test leaves blocks of terrain in the user's cache."""
    monkeypatch.setattr(
        "bordersight.earth.terrain.store.cache_folder", lambda name: tmp_path_factory.mktemp(name)
    )


@pytest.fixture(scope="session")
def examples():
    return ROOT / "data" / "examples"


@pytest.fixture(scope="session")
def program():
    """Finds a program on PATH."""
    return lambda name: shutil.which(name) or pytest.skip(f"{name} is not installed")


@dataclass
class Run:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out, parse_constant=lambda word: pytest.fail(f"{word} in JSON"))


@pytest.fixture(scope="session")
def cli():
    """Runs the command in this process. A traceback fails the test."""

    def run(*arguments):
        done = CliRunner().invoke(main, [str(a) for a in arguments], catch_exceptions=False)
        return Run(done.exit_code, done.stdout, done.stderr)

    return run


@dataclass
class Opened:
    page: object
    errors: list = field(default_factory=list)
    requests: list = field(default_factory=list)


@pytest.fixture
def browse(program):
    """Opens a file in headless Chromium with no network, noting errors and attempted requests."""
    from playwright.sync_api import sync_playwright

    path = program("chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=["--disable-gpu"])

        def open_file(file, **device):
            device = {"viewport": {"width": 1280, "height": 900}} | device
            context = browser.new_context(offline=True, **device)
            context.set_default_timeout(120_000)
            opened = Opened(context.new_page())

            def note_request(request):
                if not request.url.startswith(("file:", "data:", "blob:", "about:")):
                    opened.requests.append(request.url)

            def note_message(message):
                if message.type == "error":
                    opened.errors.append(message.text)

            opened.page.on("request", note_request)
            opened.page.on("console", note_message)
            opened.page.on("pageerror", lambda error: opened.errors.append(str(error)))
            opened.page.goto(Path(file).resolve().as_uri())
            return opened

        yield open_file
        browser.close()
