"""Makes the pictures of the main jobs from the examples. It needs Chromium and pdftoppm."""

import io
import json
import shutil
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path
from typing import Any

from PIL import Image
from playwright.sync_api import sync_playwright

import bordersight as bs

DOCS = Path(__file__).resolve().parent.parent
EXAMPLES = DOCS.parent / "data" / "examples"
ANKARA = {"lat": 39.64, "lon": 32.81}


def keep(name: str, picture: Image.Image) -> None:
    small = picture.convert("RGB").quantize(256, Image.Quantize.FASTOCTREE)
    small.save(DOCS / "images" / f"{name}.png", optimize=True)


def shoot(page: Any, name: str, selector: str = ".atlas") -> None:
    page.wait_for_timeout(800)
    keep(name, Image.open(io.BytesIO(page.locator(selector).screenshot())))


def maps(page: Any, folder: Path) -> None:
    def show(result: Any) -> None:
        page.goto(result.save(folder / "map.html")[0].as_uri())

    show(bs.assess(bs.read_sites(EXAMPLES / "sites.csv")[:3]))
    shoot(page, "assess")
    page.locator(".mark[aria-label^='Konya plain: needs']").click()
    shoot(page, "assess-popup", ".leaflet-popup-content-wrapper")
    show(bs.siting(country="ARG", cell_km=15, satellite_lon="72W", agreed="URY"))
    shoot(page, "siting")
    show(bs.zones(kind="separation", country="ARG"))
    shoot(page, "zones-separation")
    low = {"model": "diffraction", "altitude_m": 10, "above_ground": True, "radius_km": 20}
    show(bs.pfd_map(**ANKARA, satellite_lon=42, dem=EXAMPLES / "ridge.tif", **low))
    shoot(page, "pfd-map")
    show(bs.esim_ship(EXAMPLES / "voyage.csv", agreed="ARG"))
    shoot(page, "esim-ship")
    terminal = {"gain_dbi": 45, "power_density_dbw_hz": -60, "bandwidth_mhz": 6}
    flight = {"frequency_ghz": 28, "satellite_lon": "55W", "events": EXAMPLES / "events.csv"}
    show(bs.esim_aircraft(EXAMPLES / "flight.csv", agreed="ARG", **terminal, **flight))
    shoot(page, "esim-aircraft")
    shoot(page, "esim-strip", "figure >> nth=0")


def dossier(page: Any, folder: Path) -> None:
    result = bs.bilateral(EXAMPLES / "sites.csv", neighbour="URY")
    page.goto(result.save(folder / "dossier.html")[0].as_uri())
    page.pdf(path=folder / "dossier.pdf", prefer_css_page_size=True)
    subprocess.run(["pdftoppm", "-r", "56", "-png", "dossier.pdf", "p"], cwd=folder, check=True)
    sheets = [Image.open(sorted(folder.glob("p-*.png"))[number]) for number in (0, 2, 3)]
    width, height = sheets[0].size
    row = Image.new("RGB", (3 * width + 16, height + 8), "#c5cad0")
    for place, sheet in enumerate(sheets):
        row.paste(sheet, (4 + place * (width + 4), 4))
    keep("dossier", row)


def workbench(browser: Any, folder: Path) -> None:
    command = [sys.executable, "-m", "bordersight", "serve", "example", "--no-browser", "--json"]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE) as server:
        try:
            page = browser.new_page(viewport={"width": 1400, "height": 860})
            page.set_default_timeout(600_000)
            page.goto(json.loads(server.stdout.readline())["address"])
            page.click("#example")
            page.wait_for_selector("#account table")
            page.wait_for_selector(".name.town:text('Rosario'), .name.town:text('San Luis')")
            page.wait_for_selector("#work .message", state="detached")
            shoot(page, "workbench", "body")
        finally:
            server.terminate()


def plots(folder: Path) -> None:
    terrain = ANKARA | {"dem": EXAMPLES / "ridge.tif"}
    far = {"to_lat": 39.64, "to_lon": 33.0, "to_height_m": 30}
    bs.sightline(**terrain, height_m=10, **far).save(folder / "sightline.png")
    bs.viewshed(**terrain, radius_km=20).save(folder / "horizon.png")
    site = bs.assess(lat=61.05, lon=4.75, satellite_lon="60E", power_density_dbw_hz=-50)
    station = {"satellite_lon": "30W", "gso_inclination_deg": 7, "gain_dbi": 70}
    system = {"case": 2, "altitude_km": 1500, "inclination_deg": 55, "exclusion_deg": 10}
    area = {"bounds": (-115, -60, 55, 65), "cell_km": 100, "frequency_ghz": 18.2}
    sheets = {
        "paper": site,
        "annex": bs.annex(country="ARG", neighbour="URY"),
        "epfd-map": bs.epfd_map(**station, **system, **area, mask=EXAMPLES / "mask.xml"),
        "relay-leo": bs.relay_aggregate(victim="leo"),
    }
    for name, result in sheets.items():
        keep(name, Image.open(result.save(folder / "map.png")[0]).reduce(2))
    for name in ("sightline", "horizon"):
        keep(name, Image.open(folder / f"{name}.png"))


if __name__ == "__main__":
    warnings.simplefilter("ignore", bs.BordersightWarning)
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        tab = browser.new_context(offline=True, viewport={"width": 1200, "height": 860}).new_page()
        maps(tab, Path(scratch))
        dossier(tab, Path(scratch))
        plots(Path(scratch))
        workbench(browser, Path(scratch))
