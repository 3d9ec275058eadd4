"""The workbench: from a click in Chromium to the verdict, the neighbours and the worst points."""

import json
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from harness import EXAMPLES, REFERENCE, report
from playwright.sync_api import sync_playwright

CLICKS = 12
# The page times itself, from the event to the frame after the answer is on the map.
WATCH = """(event) => { window.timed = new Promise((done) => {
    const before = bench.detail.result;
    document.addEventListener(event, () => {
        const start = performance.now();
        const look = () => (bench.detail.result !== before &&
            bench.atlas.drawn.includes(bench.detail.result?.map)
            ? requestAnimationFrame(() => done((performance.now() - start) / 1000))
            : setTimeout(look, 2));
        look();
    }, {capture: true, once: true}); }); }"""
AT_REST = "() => !bench.link.work.length && !bench.atlas.fetching && !bench.all.result?.left"


@contextmanager
def workbench(browser: Any, view: dict[str, float], *more: object) -> Iterator[Any]:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "bordersight", "serve", folder, "--no-browser", "--json"]
        with subprocess.Popen([*command, *map(str, more)], stdout=subprocess.PIPE) as server:
            try:
                page = browser.new_page(viewport={"width": 1440, "height": 900})
                page.set_default_timeout(900_000)
                page.goto(json.loads(server.stdout.readline())["address"])
                page.wait_for_selector("[data-ground]")
                page.evaluate("view => bench.atlas.goTo(view)", view)
                rest(page)
                yield page
                page.close()
            finally:
                server.terminate()


def rest(page: Any) -> None:
    page.wait_for_timeout(300)
    while not page.evaluate(AT_REST):
        page.wait_for_timeout(100)


def clicks(page: Any, half_px: tuple[int, int]) -> list[float]:
    """The seconds of each click round the middle of the map, after two that warm up."""
    box, dice, seconds = page.locator("#map").bounding_box(), np.random.default_rng(19), []
    middle = np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])
    while len(seconds) < CLICKS + 2:
        x, y = middle + dice.uniform(-1, 1, 2) * half_px
        if page.evaluate(f"document.elementFromPoint({x}, {y}).id") == "map":
            page.evaluate(WATCH, "click")
            page.mouse.click(x, y)
            seconds.append(page.evaluate("timed"))
            rest(page)
    return seconds[2:]


def tell(case: str, seconds: list[float], most_s: float) -> None:
    middle = statistics.median(seconds)
    measured = f"{middle:.2f} s, the median of {len(seconds)}; the slowest {max(seconds):.2f} s"
    report(f"Workbench: {case}", measured, f"under {most_s:g} s", middle < most_s)


def thousand(page: Any) -> None:
    lat, lon = np.random.default_rng(1).uniform((37.5, 29), (40.5, 42), (1000, 2)).T
    with tempfile.TemporaryDirectory() as folder:
        rows = (f"{y:.4f},{x:.4f},42E,-60\n" for y, x in zip(lat, lon, strict=True))
        file = Path(folder, "thousand.csv")
        file.write_text("lat,lon,satellite_lon,power_density_dbw_hz\n" + "".join(rows))
        with page.expect_file_chooser() as chooser:
            page.click("#import")
        start = time.perf_counter()
        chooser.value.set_files(file)
        page.wait_for_selector(".message.note")
        listed = time.perf_counter() - start
        rest(page)
    measured = f"listed in {listed:.1f} s, and all assessed in {time.perf_counter() - start:.0f} s"
    report("Workbench: a spreadsheet of 1000 sites", measured)
    seconds = []
    for step in range(CLICKS):
        cell = page.locator("#sites [aria-current=true] input[name=power_density_dbw_hz]")
        cell.fill(f"-{61 + step}")
        page.evaluate(WATCH, "change")
        cell.press("Enter")
        seconds.append(page.evaluate("timed"))
        rest(page)
    tell("from an edit to its answer, among 1000 sites", seconds, 1)


def main() -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        with workbench(browser, {"lat": 39, "lon": 34, "zoom": 6}) as page:
            tell("from a click to the answer, without terrain", clicks(page, (270, 100)), 0.3)
            thousand(page)
        terrains = {"the example's terrain": (EXAMPLES / "ridge.tif", 39.64, 32.81)}
        if (tile := REFERENCE / "terrain" / "N42E001.hgt.zip").exists():
            terrains["an SRTM tile of the Pyrenees"] = (tile, 42.3, 1.5)
        for name, (dem, lat, lon) in terrains.items():
            with workbench(browser, {"lat": lat, "lon": lon, "zoom": 11}, "--dem", dem) as page:
                tell(f"from a click to the answer, with {name}", clicks(page, (200, 200)), 2)


if __name__ == "__main__":
    main()
