"""A workbench of the test's own on loopback, and what a page would say to it."""

import json
import math
import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import httpx
import psutil

from tests.conftest import ROOT

# Some minutes of work.
LONG_SITING = {
    "corners": [[37, 28], [41, 28], [41, 42], [37, 42]],
    "values": {"country": "TUR", "cell_km": "1"},
}


def until(found, most_s=600):
    """Wait for a true value, and give it."""
    end = time.monotonic() + most_s
    while not (value := found()):
        assert time.monotonic() < end
        time.sleep(0.02)
    return value


class Served:
    """``bordersight serve`` as a process."""

    def __init__(self, folder, *more, program=(sys.executable, "-m", "bordersight"), **settings):
        command = [*program, "serve", folder, "--no-browser", "--json", *more]
        settings.setdefault("env", os.environ | {"PYTHONPATH": str(ROOT / "src")})
        self.folder = folder
        self.process = subprocess.Popen([*map(str, command)], stdout=subprocess.PIPE, **settings)
        self.address = json.loads(self.process.stdout.readline())["address"]
        self.client = httpx.Client(base_url=self.address, timeout=900, trust_env=False)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.client.close()
        self.process.terminate()
        self.process.communicate(timeout=60)

    @property
    def news(self):
        return self.client.get("api/opening").json()

    @property
    def study(self):
        return self.news["study"]

    def edit(self, kind, **values):
        return self.client.post("api/edit", json={"kind": kind, **values}).json()

    def add(self, **cells):
        """Add a site, and give its id."""
        texts = {name: str(value) for name, value in cells.items()}
        return self.edit("add", cells=texts)["study"]["sites"][-1]["id"]

    def ask(self, name, key=None, **values):
        return self.client.post("api/ask", json={"name": name, "key": key, "values": values}).json()

    def upload(self, kind, name, content, **options):
        params = {"kind": kind, "name": name, **options}
        return self.client.post("api/upload", params=params, content=content).json()

    def begun_upload(self, length):
        """A connection that has announced ``a.csv``, and sent nothing of it."""
        url = httpx.URL(self.address)
        link = socket.create_connection((url.host, url.port))
        line = f"POST {url.path}api/upload?kind=sites&name=a.csv HTTP/1.1"
        head = f"{line}\r\nHost: {url.host}:{url.port}\r\nContent-Length: {length}\r\n\r\n"
        link.sendall(head.encode())
        return link

    def answers(self):
        """The answer of each site, in the table's order."""
        while (found := self.ask("sites")).get("left"):
            pass
        assert "error" not in found, found
        return [found["answers"][row["id"]] for row in self.study["sites"]]

    @contextmanager
    def full_disk(self):
        """The system lets the server write no more than a few bytes to any file."""
        server = psutil.Process(self.process.pid)
        before = server.rlimit(psutil.RLIMIT_FSIZE)
        server.rlimit(psutil.RLIMIT_FSIZE, (20, before[1]))
        try:
            yield
        finally:
            server.rlimit(psutil.RLIMIT_FSIZE, before)

    def clear(self):
        """Take everything out of the study."""
        study = self.study
        self.edit("remove", ids=[row["id"] for row in study["sites"]])
        for name in study["layers"]:
            self.edit("layer", name=name, values=None)
        for name in study["files"]:
            self.edit("remove_file", name=name)
        for name in study["settings"]:
            self.edit("setting", name=name, value="")


def figures_of(site):
    """The verdict and the three powers of a site of the command's JSON, rounded down."""
    names = ("power_density_dbw_hz", "max_power_density_dbw_hz", "guideline_power_density_dbw_hz")
    return site["verdict"], *(f"{math.floor(site[name] * 100 + 1e-6) / 100:.2f}" for name in names)
