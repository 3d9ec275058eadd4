"""The page, used as a person would. Its figures are held against the command's."""

import json
import zipfile

import pytest
from playwright.sync_api import expect, sync_playwright
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.wait import WebDriverWait

from tests.report.map.test_firefox import firefox  # noqa: F401
from tests.workbench.serving import LONG_SITING, figures_of, until

PATIENCE_MS = 300_000  # A first run compiles.
ANKARA = {"name": "Ankara", "lat": 39.64, "lon": 32.81, "satellite_lon": "42E"}
GUALEGUAY = {"name": "Gualeguay", "lat": -33.1, "lon": -59.3, "satellite_lon": "81W"}
DROP = """([selector, name, bytes]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
    const drop = new DragEvent("drop", {dataTransfer, bubbles: true, cancelable: true});
    document.querySelector(selector).dispatchEvent(drop); }"""


@pytest.fixture(scope="module")
def chromium(program):
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        path = program("chromium")
        yield playwright.chromium.launch(executable_path=path, args=["--disable-gpu"])


@pytest.fixture
def tab(chromium, served):
    """Opens the workbench. A script's error, or a request to anywhere else, fails the test."""
    faults, pages = [], []

    def open_page(view=ANKARA, *, land=False, **device):
        served.client.post("api/view", json={"lat": view["lat"], "lon": view["lon"], "zoom": 5})
        page = chromium.new_page(**{"viewport": {"width": 1280, "height": 800}} | device)
        page.set_default_timeout(PATIENCE_MS)
        page.on("pageerror", lambda error: faults.append(error))
        own = (served.address, "data:", "blob:")
        page.on("request", lambda one: one.url.startswith(own) or faults.append(one.url))
        if not land:  # It is slow to draw, and most tests do not look at it.
            page.add_init_script(
                """const real = fetch; window.fetch = (url, sent) =>
                /"ground"/.test(sent?.body) ? new Promise(() => {}) : real(url, sent);"""
            )
        page.goto(served.address)
        expect(page.locator("#saved")).to_have_text("Saved")
        pages.append(page)
        return page

    yield open_page
    for page in pages:
        page.close()
    assert faults == []


def pixel(page, lat, lon):
    x, y = page.evaluate(f"Object.values(bench.atlas.map.latLngToContainerPoint([{lat}, {lon}]))")
    box = page.locator("#map").bounding_box()
    return box["x"] + x, box["y"] + y


def enter(page, name, text, row=0):
    cell = page.locator(f"#sites input[name={name}]").nth(row)
    cell.fill(text)
    cell.press("Enter")
    expect(page.locator("#saved")).to_have_text("Saved")


def drop(page, selector, name, content):
    page.evaluate(DROP, [selector, name, list(content)])


def shows_the_commands_figures(page, typed, row=0):
    site = typed(page.locator("#command code").text_content()).json["sites"][row]
    verdict, *figures = figures_of(site)
    expect(page.locator(f"#answer .verdict.{verdict}")).to_be_visible()
    for name, figure in zip(("power", "highest", "guideline"), figures, strict=True):
        expect(page.locator(f"#answer .{name}")).to_have_text(figure)
    expect(page.locator("#sites td.highest").nth(row)).to_have_text(figures[1])
    return site


def test_a_first_visit_opens_the_example_and_a_worst_point(tab, typed):
    page = tab(land=True)
    page.get_by_role("button", name="Open the example study").click()
    expect(page.locator("#answer h2")).to_have_text("Gualeguay")
    site = shows_the_commands_figures(page, typed, 5)
    expect(page.locator(".name.country", has_text="Uruguay")).to_be_visible()
    page.locator(".mark[aria-label='Gualeguay: Uruguay, airborne level']").click()
    pfd = page.locator("dialog tr", has_text="= pfd").locator("td").nth(1)
    expect(pfd).to_have_text(f"{site['neighbours'][0]['airborne']['pfd']:.3f}")
    expect(page.locator("dialog figure").first).to_contain_text("Ray to the point")


def test_click_edit_drag_and_undo(tab, typed, served):
    page = tab()
    page.mouse.dblclick(*pixel(page, 39.5, 33))
    expect(page.locator("#sites tbody")).to_have_count(1)
    enter(page, "satellite_lon", "42E")
    enter(page, "power_density_dbw_hz", "-70")
    first = shows_the_commands_figures(page, typed)
    assert (first["lat"], first["lon"]) == pytest.approx((39.5, 33), abs=0.06)
    assert first["power_density_dbw_hz"] == -70
    page.mouse.move(*pixel(page, 39.5, 33))
    page.mouse.down()
    page.mouse.move(*pixel(page, 41.5, 35), steps=4)
    page.mouse.up()
    expect(page.locator("#sites input[name=lat]")).not_to_have_value(str(first["lat"]))
    moved = shows_the_commands_figures(page, typed)
    assert (moved["lat"], moved["lon"]) == pytest.approx((41.5, 35), abs=0.1)
    page.keyboard.press("Control+z")
    expect(page.locator("#sites input[name=lat]")).to_have_value(str(first["lat"]))
    assert shows_the_commands_figures(page, typed) == first
    page.get_by_role("button", name="Redo").click()
    until(lambda: served.study["sites"][0]["cells"]["lat"] == str(moved["lat"]))
    page.reload()
    assert shows_the_commands_figures(page, typed) == moved


def test_a_site_across_the_antimeridian_has_its_points_beside_it(tab, served):
    page = tab({"lat": -16, "lon": 179})
    page.mouse.click(*pixel(page, -14.3, 181.9))
    worst = page.locator(".mark[aria-label*='Off the coast']").bounding_box()
    assert (worst["x"], worst["y"]) == pytest.approx(pixel(page, -14.3, 181.9), abs=80)
    assert float(served.study["sites"][0]["cells"]["lon"]) == pytest.approx(-178.1, abs=0.06)


def test_search_drop_and_mend_on_a_tablet(tab, typed):
    page = tab(viewport={"width": 820, "height": 1180}, has_touch=True)
    page.fill("#search", "Cordoba")
    page.get_by_role("option", name="Córdoba, Spain").tap()
    expect(page.locator("#answer")).to_contain_text("Córdoba, Spain, at the site")
    page.fill("#search", "39°30′N 33°E")
    page.press("#search", "Enter")
    expect(page.locator("#sites input[name=lat]").nth(1)).to_have_value("39.5")
    name = "<img src=x onerror=alert(1)>"
    drop(page, "#map", "list.csv", f"name;lat;lon\n{name};132,8;32,5\n".encode())
    expect(page.locator("#sites td.fault").nth(2)).to_contain_text("list.csv, row 2: latitude")
    enter(page, "lat", "38.2", row=2)
    assert shows_the_commands_figures(page, typed, 2)["name"] == name
    expect(page.locator("#answer h2")).to_have_text(name)
    drop(page, "#map", "ab.csv", b"A,B\n38,31\n")
    page.fill("dialog input[name=column]", "lat=A, lon=B")
    page.get_by_role("button", name="Try again").tap()
    expect(page.locator("#sites tbody")).to_have_count(4)
    assert page.locator("img[src=x]").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") == 820


def test_the_ground_the_settings_and_the_layers(tab, typed, served, examples):
    served.add(**ANKARA)
    page = tab()
    page.get_by_role("tab", name="Settings").click()
    page.fill("#panel-settings input[name=diameter_m]", "9")
    page.press("#panel-settings input[name=diameter_m]", "Enter")
    page.get_by_role("tab", name="Ground").click()
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Add: Horizon").click()
    chooser.value.set_files(examples / "horizon.csv")
    drop(page, "[data-file=agreements]", "a.csv", b"country\nCYP\n")
    drop(page, "[data-file=borders]", "bad.geojson", b'{"type": "Feat')
    expect(page.locator(".message.error")).to_contain_text("bad.geojson was not added")
    expect(page.locator("#panel-ground .file")).to_have_text(["horizon.csv", "a.csv"])
    page.get_by_role("tab", name="Site").click()
    assert shows_the_commands_figures(page, typed)["diameter_m"] == 9
    expect(page.locator("#account tr", has_text="given")).to_contain_text("Cyprus")

    page.get_by_role("tab", name="Layers").click()
    page.get_by_label("Siting of an area").check()
    for corner in ((38, 31), (39, 31), (39, 32)):
        page.mouse.click(*pixel(page, *corner))
    page.fill("[data-layer=siting] input[name=cell_km]", "30")
    page.get_by_role("button", name="Finish").click()
    expect(page.locator(".key")).to_contain_text("Best places")
    page.get_by_label("Siting of an area").uncheck()
    expect(page.locator(".leaflet-grids-pane img")).to_have_count(0)
    page.get_by_label("pfd round a site").check()
    page.fill("[data-layer=pfd] input[name=altitude_m]", "3000")
    page.press("[data-layer=pfd] input[name=altitude_m]", "Enter")
    expect(page.locator(".leaflet-grids-pane img")).to_have_count(1)
    page.get_by_label("pfd round a site").uncheck()
    served.edit("layer", name="coast22", values={"country": "URY"})
    expect(page.locator(".key")).to_contain_text("Sea within 22 km of Uruguay")
    assert len(served.study["sites"]) == 1


def test_long_work_shows_its_progress_and_is_cancelled(tab, served):
    served.edit("area", **LONG_SITING)
    page = tab()
    work = page.locator("#work .message", has_text="Siting of an area")
    expect(work.locator("progress[value]")).to_be_visible()
    page.mouse.click(*pixel(page, 40, 30))
    expect(page.locator("#answer .highest")).to_contain_text("-")
    work.get_by_role("button", name="Cancel").click()
    expect(work).to_have_count(0)
    expect(page.locator("[data-layer=siting] .status")).to_contain_text("Cancelled.")


def test_a_late_answer_is_never_shown(tab, typed, served):
    served.add(**ANKARA, power_density_dbw_hz=-70)
    page = tab()
    expect(page.locator("#answer .power")).to_have_text("-70.00")
    # The next two answers are held back after they have come, so that nothing can abort them.
    page.evaluate(
        """() => { const real = fetch; window.held = []; let count = 0;
        window.fetch = async (url, sent) => {
            if (url !== "api/ask" || count++ >= 2) return real(url, sent);
            const answer = await (await real(url, {...sent, signal: null})).json();
            await new Promise((release) => held.push(release));
            return {json: () => answer}; }; }"""
    )
    enter(page, "power_density_dbw_hz", "-71")
    until(lambda: page.evaluate("held.length === 2"))
    assert page.locator("#sites td.highest").text_content() == ""
    assert page.locator("#answer .power").text_content() == "…"
    enter(page, "power_density_dbw_hz", "-45")
    expect(page.locator("#answer .power")).to_have_text("-45.00")
    expect(page.locator("#sites td.verdict")).to_have_text("exceeds a limit")
    page.evaluate("held.forEach((release) => release())")
    page.wait_for_timeout(200)
    assert page.locator("#answer .power").text_content() == "-45.00"
    assert page.locator("#sites td.verdict").text_content() == "exceeds a limit"


def test_two_tabs_and_a_full_disk(tab, served):
    served.add(**ANKARA)
    one, other = tab(), tab()
    dish = "#sites input[name=diameter_m]"
    other.fill(dish, "7")
    enter(one, "diameter_m", "9")
    enter(one, "power_density_dbw_hz", "-66")
    expect(other.locator("#answer .power")).to_have_text("-66.00")
    other.press(dish, "Enter")
    expect(other.locator(".message.error")).to_contain_text("“7” was not saved. Another tab")
    expect(other.locator(dish)).to_have_value("9")
    with served.full_disk():
        enter(one, "diameter_m", "12")
        expect(one.locator(".message.error")).to_contain_text("“12” was not saved")
    expect(one.locator(dish)).to_have_value("9")


def test_the_papers(tab, typed, served):
    served.add(**GUALEGUAY)
    page = tab(GUALEGUAY)
    site = shows_the_commands_figures(page, typed)
    page.get_by_role("tab", name="Papers").click()

    def download(title):
        with page.expect_download() as event:
            page.get_by_role("button", name=f"Download: {title}", exact=True).click()
        return event.value.path()

    expect(page.locator("[data-paper=dossier] input")).to_have_value("URY")
    with zipfile.ZipFile(dossier := download("Dossier")) as packed:
        (stated,) = json.loads(packed.read("results.json"))["sites"]
    assert stated["neighbours"][0]["airborne"] == site["neighbours"][0]["airborne"]
    assert figures_of(site)[2] in download("Map").read_text("utf-8")
    page.fill("[data-paper=letter] input[name=applicant]", "Pampa Sat")
    with zipfile.ZipFile(download("Letter")) as letter:
        text = letter.read("word/document.xml").decode()
    assert "Pampa Sat" in text
    assert figures_of(site)[2].lstrip("-") in text
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Verify…").click()
    chooser.value.set_files({"name": "d.zip", "mimeType": "", "buffer": dossier.read_bytes()})
    expect(page.locator("dialog .verdict")).to_have_text("Verified")


def test_in_firefox(firefox, served, typed):  # noqa: F811
    served.client.post("api/view", json={"lat": 39, "lon": 33, "zoom": 6})
    firefox.get(served.address)
    firefox.execute_script("window.errors = []; window.onerror = text => window.errors.push(text);")

    def found(selector):
        wait = WebDriverWait(firefox, PATIENCE_MS / 1000, 0.05)
        return wait.until(lambda _: firefox.find_element(By.CSS_SELECTOR, selector))

    found("[data-ground] .name.town")
    found("#map").click()
    found("#sites input[name=satellite_lon]").send_keys("42E", Keys.ENTER)
    until(lambda: "Satellite: 42°E" in found("#answer").text)
    (site,) = typed(served.study["command"]).json["sites"]
    assert (site["lat"], site["lon"]) == pytest.approx((39, 33), abs=0.05)
    assert found("#answer .highest").text == figures_of(site)[2]
    assert firefox.execute_script("return window.errors") == []
