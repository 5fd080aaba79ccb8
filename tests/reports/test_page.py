"""The report, in a real browser."""

import re
from pathlib import Path

import pytest
from playwright.sync_api import expect
from pytest import approx

from ..browser import chromium
from ..formats.test_tntp import NET, TRIPS
from ..macros.support import TIGHT, Solved, SolvedTinyCity
from ..support import load_case, write

CASE = load_case("tiny-city")
MAPS = ["auto", "congestion", "transit", "load", "origins"]
# Returns how many pixels of a canvas have about a colour.
PIXELS = """(canvas, wanted) => {
  const pen = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
  pen.drawImage(canvas, 0, 0);
  const data = pen.getImageData(0, 0, canvas.width, canvas.height).data;
  let count = 0;
  for (let at = 0; at < data.length; at += 4)
    count += data[at + 3] > 200 && wanted.every((value, k) => Math.abs(data[at + k] - value) < 9);
  return count;
}"""
BLUE, RED = [0x00, 0x72, 0xB2], [0xD5, 0x5E, 0x00]


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def report(mapocho, browser):
    """Opens a bank's report. It may ask for no other file, and cause no error."""
    context, troubles = browser.new_context(offline=True), []

    def opened(*options, bank="B"):
        ending = mapocho("report", "report.html", "--bank", bank, *options)
        assert ending.status == 0, ending.err
        page, address = context.new_page(), Path("report.html").absolute().as_uri()
        page.on("request", lambda request: request.url == address or troubles.append(request.url))
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda what: troubles.append(str(what)))
        page.goto(address)
        assert not re.search(r"https?:", Path("report.html").read_text("utf-8"))
        return page

    yield opened
    context.close()
    assert troubles == []


def rows(page, table):
    texts = page.locator(f"#table-{table} tbody tr").all_inner_texts()
    return {cells[0]: cells[1:] for cells in (text.split("\t") for text in texts)}


def figure(text):
    return float(text.replace(",", ""))


def maps(page):
    return [each.get_attribute("data-layer") for each in page.locator(".map").all()]


def test_the_figures_are_the_known_ones(mapocho, tiny_folder, report):
    write(
        tiny_folder / "observed_modes.csv", "purpose,class,mode,trips\nwork,car,ad,3\nwork,car,bs,1"
    )
    write(tiny_folder / "observed_lengths.csv", "purpose,mean_km\nwork,4.5")
    solved = Solved(mapocho, tiny_folder, *TIGHT)
    page, expected = report(), CASE["expected"]
    trips = rows(page, "trips")
    assert {mode: figure(row[0]) for mode, row in trips.items()} == approx(
        expected["mode_totals"], abs=0.5
    )
    assert [figure(trips[mode][3]) for mode in ("ad", "bs", "wk")] == [75, 25, 0]
    assert "The 4 observed trips are scaled" in page.inner_text("#modes")

    by_pair = [
        (cell, expected["road_distance"][i][j])
        for own in expected["by_class"]["work"].values()
        for matrix in own["mode_demand"].values()
        for i, row in enumerate(matrix)
        for j, cell in enumerate(row)
    ]
    mean = sum(cell * km for cell, km in by_pair) / sum(cell for cell, _ in by_pair)
    assert [*map(figure, rows(page, "means")["work"])] == approx([mean, 4.5], abs=0.005)

    boardings = {name: sum(own["boardings"]) for name, own in expected["segments"].items()}
    assert [*rows(page, "busiest")] == sorted(boardings, key=boardings.get, reverse=True)
    places = {"M1e": 60 * 90 / 4.1, "M1w": 60 * 90 / 4.1}
    fullest = max(max(expected["segments"][line]["volume"]) / own for line, own in places.items())
    assert figure(rows(page, "loads")["m"][1]) == approx(fullest, abs=0.005)
    assert len(rows(page, "loops")) == len(solved.rows("convergence"))
    assert all(chart.bounding_box()["height"] > 200 for chart in page.locator("svg").all())
    assert page.locator("svg").count() == 3 and "observed" in page.text_content("#modes svg")
    assert page.inner_text(".verdict").startswith("Certified")
    page.set_viewport_size({"width": 390, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") == 390


def test_the_maps_show_a_links_figures_and_zoom_and_move(mapocho, report):
    solved, page = SolvedTinyCity(mapocho, *TIGHT), report()
    assert maps(page) == MAPS
    canvas, tip = page.locator("#map-auto canvas"), page.locator("#map-auto .tip")
    assert canvas.evaluate(PIXELS, BLUE) > 500
    canvas.scroll_into_view_if_needed()

    places = {row["i"]: (float(row["xi"]), float(row["yi"])) for row in solved.rows("nodes")}
    (left, right), (bottom, top) = (
        (min(each), max(each)) for each in zip(*places.values(), strict=True)
    )
    box = canvas.bounding_box()
    scale = 0.94 * box["width"] / max(right - left, top - bottom)
    x, y = ((a + b) / 2 for a, b in zip(places["12"], places["13"], strict=True))
    x = box["x"] + box["width"] / 2 + scale * (x - (left + right) / 2)
    y = box["y"] + box["height"] / 2 - scale * (y - (bottom + top) / 2)
    volumes = {(x["from"], x["to"]): x.get("auto_volume") for x in CASE["expected"]["links"]}

    def shows_the_link_at(x, y):
        """Eastward traffic is on the south side."""
        for aside, (i, j) in ((4, (12, 13)), (-4, (13, 12))):
            page.mouse.move(x, y + aside)
            expect(tip).to_contain_text(f"Link {i}-{j}\n{volumes[i, j]:,.0f} vehicles")

    shows_the_link_at(x, y)
    pictures = "[...document.querySelectorAll('canvas')].map(each => each.toDataURL())"
    before = page.evaluate(pictures)
    page.mouse.move(x, y)
    page.mouse.wheel(0, -300)
    page.wait_for_function("() => view.zoom > 2")
    shows_the_link_at(x, y)
    page.mouse.down()
    page.mouse.move(x - 40, y + 46)
    page.mouse.up()
    shows_the_link_at(x - 40, y + 50)
    next_frame = "new Promise(requestAnimationFrame)"
    page.evaluate(next_frame)
    assert not {*before} & {*page.evaluate(pictures)}
    page.locator("#map-auto").get_by_label("Show all").click()
    page.evaluate(next_frame)
    assert page.evaluate(pictures) == before


def test_a_project_has_maps_of_its_changes(mapocho, report):
    SolvedTinyCity(mapocho, *TIGHT)
    project = SolvedTinyCity(mapocho, bank="P")
    write("free.mac", "~update modes.money_per_trip = -9 where mode=bs mt bm\n~<stgo\n")
    project.run(macro="free")
    page = report("--against", "B", bank="P")
    assert maps(page) == ["benefit", "trip-benefit", "auto-change", "transit-change", *MAPS]
    cars, riders = (page.locator(f"#map-{of}-change canvas") for of in ("auto", "transit"))
    assert cars.evaluate(PIXELS, BLUE) > 500 > 20 > cars.evaluate(PIXELS, RED)
    assert riders.evaluate(PIXELS, RED) > 500 > 20 > riders.evaluate(PIXELS, BLUE)
    change = project.mode_totals()["ad"] - CASE["expected"]["mode_totals"]["ad"]
    assert figure(rows(page, "modes")["ad"][2]) == approx(change, abs=0.5)
    assert figure(rows(page, "benefits")["all"][3]) > 0
    fares = -9 * project.mode_totals()["bs"]
    assert figure(rows(page, "takings")["fares_bs"][0]) == approx(fares, abs=0.5)
    assert figure(rows(page, "account")["fare_revenue"][0]) < fares
    assert [*rows(page, "classes")] == ["car", "nocar"] and page.locator("#gains svg").count()
    zones = page.locator("#map-benefit canvas")
    assert zones.evaluate(PIXELS, BLUE) > 500 > 20 > zones.evaluate(PIXELS, RED)
    x, y, _ = page.evaluate("maps[0].discs[maps[0].layer.tail.indexOf(0)]")
    zones.hover(position={"x": x, "y": y})
    expect(page.locator("#map-benefit .tip")).to_contain_text("Zone 1\n3,040 trips")


def test_names_and_descriptions_stay_text(mapocho, tiny_folder, report):
    title, words = "</title><script>alert(1)</script> Ñuñoa & {{7*7}}", "</script><b>$x^$"
    with (tiny_folder / "settings.csv").open("a", encoding="utf-8") as file:
        file.write(f"title,{title}\n")
    for name, old, new in (
        ("lines", "'B1e'", f"'{words}'"),
        ("modes", "'transit b'", f"'{words}'"),
    ):
        path = tiny_folder / f"{name}.in"
        path.write_text(path.read_text().replace(old, new))
    solved = Solved(mapocho, tiny_folder, bank="<i>")
    write("more.mac", f"~append mode_totals = {words}, 5\n")
    solved.run(macro="more")
    page = report("--against", "<i>", bank="<i>")
    assert page.title() == page.inner_text("h1") == title
    assert rows(page, "busiest")[words][0] == words
    assert words in page.inner_text("#map-transit .legend") and words in page.text_content(
        "#modes svg"
    )
    assert "Bank <i>," in page.inner_text("header")
    assert page.locator("script").count() == 2 and page.locator("td b, svg b").count() == 0


def test_a_run_that_stopped_early_is_reported_as_such(mapocho, report):
    SolvedTinyCity(mapocho, "max_loops=1", "tolerance=0", status=3)
    assert "Not certified" in mapocho("report", "r.html", "--bank", "B").err
    page = report()
    assert page.inner_text(".verdict").startswith("Not certified")
    assert "flows" in page.locator("tr.fails td:first-child").all_inner_texts()


def test_a_traffic_assignment_without_coordinates(mapocho, report):
    write("a_net.tntp", NET)
    write("a_trips.tntp", TRIPS)
    mapocho("new", "B")
    mapocho("import", "a_net.tntp", "a_trips.tntp", "--bank", "B")
    mapocho("run", "assign", "demand=demand", "--bank", "B")
    page = report()
    assert "vehicle-hours\n1,750" in page.inner_text("#totals")  # 3,000 trips of 35 minutes
    assert "no coordinates" in page.inner_text("#maps") and not page.locator(".verdict").count()
