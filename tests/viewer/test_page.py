"""The map in real Chromium. A page is slow to start, so each test is a whole sitting."""

import json
import os
import re
import shutil
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imsave
from playwright.sync_api import expect

import mapocho as api

from ..browser import chromium
from ..cli.terminal import Terminal
from ..coded_town import RECORDS, copy_town, hashes, itinerary, link
from ..support import ROOT, copy_demo
from .support import ADDRESS, Viewer, opened, pixels_of

MARKUP = "<img src=x onerror=alert(1)>"
WHOLE_TOWN = "#at=2.9_-0.5_6.6"  # a selected element's card hides what lies beyond x = 3.5


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


def test_looking_at_a_network_and_its_results(browser):
    with copy_town() as bank:
        bank.set_line("B1", {"description": MARKUP})
        bank.assign_traffic("trips", gap=1e-9)
        bank.assign_transit("trips", modes="bmwx")
        Path("counts.csv").write_text(f"i,j,count,name\n11,12,9000,{MARKUP}\n11,99,5,\n")
        bank.validate("counts.csv")
    with Viewer() as viewer, opened(browser, viewer.address) as view:
        view.find("22").shows("details", "Node 22")
        assert view.word("pick") == "node 22"
        view.find("onerror").shows("details", "Line B1").shows("details", "Stops")
        expect(view.page.get_by_label("description", exact=True)).to_have_value(MARKUP)

        view.page.goto(viewer.address + WHOLE_TOWN)
        view.idle().put("links.size", "30 * lanes").put("links.colour", "i < j")
        rising, falling = view.legend()["1"], view.legend()["0"]
        # Traffic keeps to the right, so 11-12 lies south of the street and 12-11 north of it.
        assert view.has_colour(rising, (1, -0.08), 3) and not view.has_colour(rising, (1, 0.08), 3)
        assert view.has_colour(falling, (1, 0.08), 3)
        assert len(pixels_of(view.download("Save picture").read_bytes(), rising)) > 2000

        view.put("links.colour", "lanse").shows("error-links.colour", "lanes")
        view.page.go_back()
        expect(view["links.colour"]).to_have_value("i < j")

        view.idle().click((1, -0.03)).shows("details", "Link 11-12").push("Its cars")
        with api.open("B", quiet=True) as bank:
            cars = link(bank, 11, 12)["volau"]
        view.shows("details", f"{cars:,.0f} cars use link 11-12")

        view.click((-1, 0)).shows("details", "Zone 1")
        view.page.keyboard.down("Shift")
        view.click((3.2, 0.5)).page.keyboard.up("Shift")
        view.shows("details", "By car it is")

        view.press("Escape", "2").put("matrix", "trips").shows("matrix-total", "1200")
        view.click((5, 0)).shows("matrix-total", "300")

        view.press("Escape", "4").shows("tab-counts", "1 count(s) match nothing")
        assert view.shows("tab-counts", MARKUP).has_colour(
            view.legend()["too low, 10 or more"], (1, 0)
        )

        before, asked = view.word("at"), len(view.requests)
        view.page.mouse.move(*view.pixel(1, 1))
        view.page.mouse.down()
        view.page.mouse.move(*view.pixel(1.5, 1), steps=2)
        view.page.mouse.up()
        view.press("m", "ArrowUp").page.wait_for_timeout(900)
        (x0, y0, _), (x, y, _) = (map(float, at.split("_")) for at in (before, view.word("at")))
        assert x < x0 - 0.2 and y > y0 + 0.2
        assert [url for url in view.requests[asked:] if "/bank/change?" not in url] == []


def test_a_project_drawn_by_mouse_replays_as_a_macro(browser, mapocho):
    with copy_town() as bank:
        before = hashes(bank)
    shutil.copytree("B", "copy")
    with Viewer() as viewer, opened(browser, f"{viewer.address}{WHOLE_TOWN}&tab=edit") as view:
        view.push("Split").click((0.5, -0.02)).shows("outcome", "split link 11 12 at 0.")
        view.press("Escape", "Control+z").shows("outcome", "Undid: split link 11 12")
        with api.open("B", quiet=True) as bank:
            assert hashes(bank) == before
        view.push("Redo").shows("commands", "split link")

        view.click((3, -0.02)).push("B1", "#details").push("Extend", "#details")
        view.click((4, -1), (2, -1)).press("f").shows("outcome", "extend line B1 to 23 22")

        view.push("Node").click((1, 1)).push("Link").click((2, 0), (2, 1), (1, 1))
        view.shows("outcome", "add link 12 ").push("Move").page.mouse.move(*view.pixel(1, 1))
        view.page.mouse.down()
        view.page.mouse.move(*view.pixel(0, 1), steps=2)
        view.page.mouse.up()
        view.shows("outcome", "move node").push("Check the network").shows("faults", "dead end")

        view.put("command", "delete link 12 13").shows("outcome", "B1")
        view.put("command", "~!touch made").shows("outcome", "is no edit of the network")
        macro = view.download("Save as macro")
    assert len(re.findall(r"^[a-z]", macro.read_text(), re.MULTILINE)) == 5
    assert mapocho("run", macro, "--bank", "copy").status == 0
    with api.open("B", quiet=True) as bank, api.open("copy", quiet=True) as copy:
        assert itinerary(bank, "B1") == [11, 83, 12, 13, 23, 22]
        assert link(bank, 11, 83)["length"] == pytest.approx(0.5, abs=0.02)
        # That record says which steps have made the scenario.
        assert hashes(copy) | {("origins", "1"): ""} == hashes(bank) | {("origins", "1"): ""}


def test_the_map_follows_a_console_and_edits_through_it(browser):
    copy_town().close()
    console = Terminal("--bank", "B", size=(140, 30))
    console.asks(prompt := "Module:")
    try:
        (address,) = re.findall(ADDRESS, console.enter("view", prompt).text)
        with opened(browser, f"{address}{WHOLE_TOWN}&tab=edit&links.colour=lanes") as view:
            console.enter("set link 21 22 lanes=7", prompt)
            view.shows("legend", "7")
            assert view.has_colour(view.legend()["7"], (1, -1))
            console.enter("undo", prompt)
            expect(view["legend"]).not_to_contain_text("7")

            view.put("command", "set line B1 description='50% more'").shows("commands", "50% more")
            console.shows("set line B1").asks(prompt).press("half a li").shows("half a li")
            view.put("command", "delete line B1").shows("outcome", "The console is busy")
            console.press("\x15").enter("", prompt).press("q\r")
            assert console.status() == 0
            view.shows("notices", "The connection is lost")
    finally:
        console.close()
    with api.open("B", quiet=True) as bank:
        assert bank.lines().set_index("line")["description"]["B1"] == "50% more"


@pytest.mark.slow
def test_the_picture_of_the_manual(browser):
    copy_demo()
    words = "#links.of=segments&links.size=voltr&links.colour=mode&widest=22&pick=line+M1I"
    with Viewer(bank="demo/bank") as viewer, opened(browser, viewer.address + words) as view:
        view.page.set_viewport_size({"width": 1280, "height": 720})
        picture = view.shows("details", "Line M1I").press("0").page.screenshot()
        assert all(len(pixels_of(picture, view.legend()[mode])) > 2000 for mode in "bm")
    if os.environ.get("MAPOCHO_REDRAW"):
        (ROOT / "docs/map.png").write_bytes(picture)


def square(zone, left):
    corners = [[left, -2], [left + 3, -2], [left + 3, 1], [left, 1], [left, -2]]
    geometry = {"type": "Polygon", "coordinates": [corners]}
    return {"type": "Feature", "properties": {"zone": zone}, "geometry": geometry}


def test_an_empty_bank_fills_and_is_compared_with_another(browser):
    copy_town().close()
    Path("B").rename("base")
    api.create("B", quiet=True).close()
    with Viewer("--against", "base") as viewer, opened(browser, viewer.address) as view:
        view.shows("notices", "no network yet")
        with api.open("B", quiet=True) as bank:
            bank.edit(RECORDS)
            bank.delete_link((21, 22))
            bank.set_link((11, 12), {"lanes": 4})
            bank.set_matrix('mo"jobs"', [5, 80])
            layer = {"type": "FeatureCollection", "features": [square(1, -1), square(2, 2)]}
            Path("zones.geojson").write_text(json.dumps(layer))
            bank.import_files("zones.geojson")
        expect(view["notices"]).to_be_empty()
        view.page.goto(f"{viewer.address}{WHOLE_TOWN}&against=@&links.size=lanes")
        gain, loss = map(view.shows("legend", "change").legend().get, ("above 0", "below 0"))
        assert view.has_colour(gain, (1, 0)) and view.has_colour(loss, (1, -1))
        assert not view.has_colour(gain, (3, 0))

        view.page.goto(f"{viewer.address}{WHOLE_TOWN}&zones.colour=jobs")
        shades = view.shows("legend", "jobs").legend()
        assert view.has_colour(shades["5"], (1, 0.6)) and view.has_colour(shades["80"], (3, 0.6))


def test_a_background_comes_from_the_source_that_is_named(browser):
    with api.create("B", quiet=True) as bank:
        bank.edit("t nodes\na 1 345000 6298000\na 2 349000 6301000\n")
        bank.enter("crs=EPSG:32719")
    imsave("tile.png", np.zeros((256, 256, 3)))
    heard = []

    class Tiles(SimpleHTTPRequestHandler):
        def do_GET(self):
            heard.append((self.path, str(self.headers)))
            self.send_response(200)
            self.send_header("Access-Control-Allow-Origin", "*")
            self.end_headers()
            self.wfile.write(Path("tile.png").read_bytes())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as tiles:
        threading.Thread(target=tiles.serve_forever, daemon=True).start()
        source = f"http://127.0.0.1:{tiles.server_port}/{{z}}/{{x}}/{{y}}.png"
        with (
            Viewer("--background", source, "--credit", MARKUP) as viewer,
            opened(browser, viewer.address, [source]) as view,
        ):
            expect(view["credit"]).to_have_text(MARKUP)
            view.page.wait_for_function(
                "performance.getEntries().some((e) => e.name.endsWith('.png'))"
            )
        tiles.shutdown()
    # Santiago is at 70.65° W and 33.44° S: 0.3038 of the world's width, and 0.5987 of its height.
    places = np.array([list(map(int, re.findall(r"\d+", path))) for path, _ in heard])
    shares = (places[:, 1:] + 0.5) / 2.0 ** places[:, :1]
    assert shares.mean(axis=0) == pytest.approx([0.3038, 0.5987], abs=2e-4)
    assert not any("token" in headers for _, headers in heard)
