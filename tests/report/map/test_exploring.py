"""A reader clicks, searches, measures, zooms and prints, with no network."""

import re
import subprocess

import numpy as np
import pytest
import shapely
from PIL import Image, ImageColor
from pyproj import Geod

from bordersight.earth.world.world import World
from bordersight.report import plots
from bordersight.report.map.description import Feature, MapDescription, bounds_of, point
from tests.report.map.browsing import MAP, boxes, collisions, marks, opened, pixel, screen, view

GEOD = Geod(ellps="WGS84")
LOOKS = {"clear": (plots.GREEN, "circle"), "exceeds": (plots.RED, "triangle")}
TWINS = [("West dish", 38.3, 26.35, "clear"), ("East dish", 38.3, 26.35, "exceeds")]
SITES = [*TWINS, ("Ağrı", 39.72, 43.05, "clear")]


def map_of(sites):
    _, lat, lon, _ = zip(*sites, strict=True)
    shown = MapDescription("Sites", World(), bounds_of(lat=lat, lon=lon, margin_km=300))
    features = [
        Feature(
            point(lat=lat, lon=lon), name, [("Verdict", verdict)], None, *LOOKS[verdict], name,
            priority=list(LOOKS).index(verdict), key=name, status=verdict,
        )
        for name, lat, lon, verdict in sites
    ]  # fmt: skip
    shown.add_points("Sites", features, size_px=20)
    shown.add_legend("Verdict", [(verdict, *look) for verdict, look in LOOKS.items()])
    rows = [(name, verdict) for name, _, _, verdict in sites]
    shown.add_table("Sites", ["Site", "Verdict"], rows, [name for name, _ in rows])
    return shown


def find(page, text):
    page.get_by_role("combobox").fill(text)
    page.keyboard.press("Enter")


def centre(page):
    return page.evaluate(f"Object.values({MAP}.getCenter())")


def heading(page):
    return page.locator(".leaflet-popup h2").last.inner_text()


def share_of(picture, colour):
    off = np.abs(np.asarray(picture.convert("RGB"), int) - ImageColor.getrgb(colour))
    return (off.max(axis=2) <= 3).mean()


def test_a_reader_selects_searches_and_measures(tmp_path, browse):
    shown = map_of(SITES)
    worst = Feature(point(lat=38.301, lon=26.351), "Worst point", stands_out=True)
    shown.add_points("Sets the verdict", [worst], size_px=9, cluster=False)
    tab = opened(shown, tmp_path, browse)
    page = tab.page

    # Two sites at one position and the worst point beside them are all seen, and can be clicked.
    assert collisions(boxes(page, ".name, .mark")) == []
    for name in ("Worst point", "West dish", "East dish"):
        page.locator(f".mark[aria-label^='{name}']").click()
        assert heading(page) == name
        page.locator(".leaflet-popup-close-button").click()
        page.locator(".leaflet-popup").wait_for(state="detached")
    page.locator(".mark[aria-label^='East dish']").click()
    assert page.locator("tr[aria-current] td").all_inner_texts() == ["East dish", "exceeds"]
    page.locator("tr", has_text="Ağrı").last.click()
    assert heading(page) == "Ağrı"

    find(page, "izmir")
    assert centre(page) == pytest.approx([38.42, 27.14], abs=0.2)
    assert "Sites: 1 of 3 out of view" in page.locator(".notice").text_content()
    assert collisions(boxes(page, ".name, .mark")) == []
    find(page, "39°30'N 32°45'E")
    assert heading(page) == "39.5000N 32.7500E"
    view(page, 39, 33, 12)
    page.mouse.move(*pixel(page, 39.02, 33.05))
    read = re.fullmatch(r"(.*)N (.*)E", page.locator(".readout").inner_text())
    assert [float(read[1]), float(read[2])] == pytest.approx([39.02, 33.05], abs=6e-4)
    find(page, "no such place")
    assert "Nothing on this map" in page.locator(".matches").inner_text()

    page.get_by_role("button", name="Measure").click()
    ends = np.random.default_rng(3).uniform([-85, -180] * 2, [85, 180] * 2, (2, 4)).round(4)
    for lat, lon, to_lat, to_lon in [*ends, (0, 0, 0.3, 179.6), (-17, 179, -16, -179)]:
        page.get_by_role("button", name="Start again").click()
        find(page, f"{lat} {lon}")
        find(page, f"{to_lat} {to_lon}")
        km = float(page.locator(".measured b").inner_text().split()[0])
        assert km == pytest.approx(GEOD.inv(lon, lat, to_lon, to_lat)[2] / 1000, abs=0.002)
    assert (tab.errors, tab.requests) == ([], [])


def test_a_scale_bar_holds_or_is_left_out_and_the_keyboard_is_enough(tmp_path, browse):
    page = opened(map_of(SITES), tmp_path, browse).page
    for lat, zoom, count in ((39, 10, 1), (65, 6.5, 3), (45, 3, 0)):
        view(page, lat, 30, zoom)
        texts = page.locator(".leaflet-control-scale span").all_inner_texts()
        assert len(texts) == count
        for text, box in zip(texts, boxes(page, ".leaflet-control-scale i"), strict=True):
            km, at = re.fullmatch(r"(\d+) km(?: at ([\d.]+)°N)?", text).groups(lat)
            degrees = (box[2] - box[0]) * 360 / (256 * 2**zoom)
            assert GEOD.inv(0, float(at), degrees, float(at))[2] == pytest.approx(
                1000 * int(km), rel=0.01
            )

    view(page, 38.3, 26.35, 8)
    reached = []
    while not reached or not reached[-1].startswith("East dish"):
        page.keyboard.press("Tab")
        reached.append(page.evaluate("document.activeElement.ariaLabel") or "")
        assert len(reached) < 15
    page.keyboard.press("Enter")
    assert heading(page) == "East dish"
    page.keyboard.press("Escape")
    assert page.evaluate("document.activeElement.ariaLabel") == "East dish: exceeds"
    page.locator(".folium-map").press("ArrowRight")
    page.wait_for_function(f"{MAP}.getCenter().lng > 26.6")


def test_the_page_prints_whole_on_a4_and_saves_its_view(tmp_path, browse, program):
    shown = map_of(SITES)
    shown.add_shapes("Zone", [shapely.box(30, 38, 36, 40)], colour=plots.PURPLE, opacity=1)
    tab = opened(shown, tmp_path, browse)
    page = tab.page
    before = centre(page)
    page.locator(".folium-map").screenshot(path=tmp_path / "seen.png")
    page.pdf(path=tmp_path / "map.pdf", prefer_css_page_size=True)
    assert centre(page) == pytest.approx(before)
    first = ["-f", "1", "-l", "1", tmp_path / "map.pdf"]
    text = subprocess.check_output([program("pdftotext"), "-bbox", *first, "-"], text=True)
    size = re.search(r'<page width="(.*?)" height="(.*?)"', text).groups()
    assert list(map(float, size)) == pytest.approx([595, 842], abs=1)
    words = set(re.findall(r">([^<>]+)</word>", text))
    assert {"West", "Ankara", "Verdict", "Zone", "OpenStreetMap", "GeoNames"} <= words
    assert not {"Measure", "Save", "Print", "Find"} & words
    subprocess.run([program("pdftoppm"), "-r", "60", "-singlefile", *first, tmp_path / "p"])
    with page.expect_download() as download:
        page.get_by_role("button", name="Save picture").click()
    assert download.value.suggested_filename == "Sites.png"
    on_screen = Image.open(tmp_path / "seen.png")
    for picture in (Image.open(tmp_path / "p.ppm"), Image.open(download.value.path())):
        for colour in (plots.PURPLE, plots.SEA):
            assert share_of(picture, colour) > 0.15 * share_of(on_screen, colour) > 0
    assert (tab.errors, tab.requests) == ([], [])


def test_one_failing_site_in_ten_thousand_shows_on_a_phone(tmp_path, browse):
    places = np.random.default_rng(1).uniform([37.5, 29], [40.5, 40], (10_000, 2))
    sites = [(f"S{n}", *at, "exceeds" if n == 9876 else "clear") for n, at in enumerate(places)]
    phone = {"viewport": {"width": 375, "height": 740}, "is_mobile": True, "has_touch": True}
    tab = opened(map_of(sites), tmp_path, browse, **phone)
    page = tab.page
    assert page.evaluate("document.documentElement.scrollWidth") == 375
    counts = [re.match(r"Sites: ([\d,]+) here", mark) for mark in marks(page)]
    assert sum(int(count[1].replace(",", "")) if count else 1 for count in counts) == 10_000
    assert len(counts) < 150
    failing = page.locator(".mark[aria-label$='S9876: exceeds']")
    for _ in range(5):
        if "cluster" not in failing.get_attribute("class"):
            break
        zoom = page.evaluate(f"{MAP}.getZoom()")
        failing.tap()
        page.wait_for_function(f"{MAP}.getZoom() > {zoom} && !{MAP}._animatingZoom")
    failing.tap()
    assert heading(page) == "S9876"
    assert page.locator("tr[aria-current] td").all_inner_texts() == ["S9876", "exceeds"]
    assert page.locator("main tbody tr").count() <= 100
    assert (tab.errors, tab.requests) == ([], [])


def test_far_sites_open_on_the_worst_group(tmp_path, browse):
    far = [("Balcarce", -37.8, -58.3, "clear"), ("Suva", -17.8, 178, "exceeds"), SITES[2]]
    page = opened(map_of(far), tmp_path, browse).page
    assert marks(page) == ["Suva: exceeds"]
    assert "2 of 3 out of view" in page.locator(".notice").inner_text()
    page.get_by_role("button", name="Argentina").click()
    assert marks(page) == ["Balcarce: clear"]
    assert "The worst of them: exceeds" in page.locator(".notice").inner_text()
    page.get_by_role("button", name="All").click()
    assert (len(marks(page)), page.locator(".notice").inner_text()) == (3, "")


def test_a_fjord_has_land_and_zones_in_the_legends_colours(tmp_path, browse):
    world = World()
    shown = MapDescription("Zones", world, (0, 57, 32, 72))
    zones = {
        "Wide": (shapely.box(2, 58, 9, 64), "#d97b00"),
        "Near": (shapely.box(5.3, 60, 8, 62), "#6a1b9a"),
    }
    for name, (shape, colour) in zones.items():
        shown.add_shapes(name, [shape], colour=colour, opacity=0.5, stack="zones", on="sea")
    page = opened(shown, tmp_path, browse).page
    swatches = page.locator(".switches .swatch").evaluate_all(
        "all => all.map(one => [...one.getContext('2d').getImageData(48, 36, 1, 1).data])"
    )
    view(page, 61.1, 5.3, 10.5)
    page.add_style_tag(content=".leaflet-ink-pane, .name, .leaflet-control {display: none}")
    picture = screen(page)
    lat, lon = np.random.default_rng(2).uniform([61.02, 4.9], [61.18, 5.7], (150, 2)).T
    found = []
    for at_lat, at_lon in zip(lat, lon, strict=True):
        colour = picture.getpixel(tuple(map(int, pixel(page, at_lat, at_lon))))
        known = [ImageColor.getrgb(plots.LAND), swatches[0][:3], swatches[1][:3]]
        off = np.abs(np.subtract(known, colour)).max(axis=1)
        found.append(off.argmin() if off.min() <= 4 else -1)
    is_land = world.country_at(lat=lat, lon=lon) != ""
    expected = np.where(is_land, 0, np.where(lon > 5.3, 2, 1))
    assert min(np.bincount(expected)) > 10
    # The rest lie on a drawn line: the shore, the zone's edge or the graticule.
    assert (expected == found).mean() > 0.88


@pytest.mark.parametrize(
    ("lat", "lon", "zoom", "named", "unnamed"),
    [(45.2, 34.2, 9, set(), {"Russia", "Ukraine"}), (42.6, 20.9, 7, {"Kosovo", "Serbia"}, set())],
)
def test_a_disputed_area_has_a_countrys_name_only_if_it_is_its_heart(
    tmp_path, browse, lat, lon, zoom, named, unnamed
):
    shown = MapDescription("Land", World(), bounds_of(lat=lat, lon=lon, margin_km=300))
    page = opened(shown, tmp_path, browse).page
    view(page, lat, lon, zoom)
    written = set(page.locator(".name.country").all_text_contents())
    assert page.locator(".name.town").count() > 3
    assert named <= written
    assert not unnamed & written
