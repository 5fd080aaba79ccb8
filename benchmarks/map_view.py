"""How soon the map in the browser shows a large network, beside `map` into a PNG file.

    python benchmarks/map_view.py BANK

Both draw the links by their lanes, as whole commands. The browser is running beforehand, as a
user's is, but has nothing in its cache, and draws without a graphics card. It needs the extra `dev`
and Chromium, on the PATH or named by CHROMIUM. Each figure is the median of several turns.
"""

import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from playwright.sync_api import Browser, Page, sync_playwright

TURNS = 5
MAPOCHO = [sys.executable, "-m", "mapocho"]
COLOURS = ("length", "type", "length * lanes")
DRAWN = """() => new Promise((drawn) => {
    const map = document.getElementById("map");
    const look = () => map.ariaBusy === "false" ? requestAnimationFrame(drawn) : setTimeout(look);
    look();
})"""
RECOLOUR = """(text) => {
    const field = document.getElementById("links.colour");
    field.value = text;
    field.dispatchEvent(new Event("change", { bubbles: true }));
}"""


def static_seconds(bank: str) -> float:
    """Return the time of a console that draws the map into a file."""
    with tempfile.TemporaryDirectory() as folder:
        began, line = time.perf_counter(), "map lanes into map.png\n"
        command = [*MAPOCHO, "--read-only", bank]
        subprocess.run(command, input=line, text=True, cwd=folder, capture_output=True, check=True)
        return time.perf_counter() - began


def calls_in_panning(page: Page) -> int:
    """Return the requests that dragging and zooming make, besides the standing one for changes."""
    asked: list[str] = []
    page.on("request", lambda request: asked.append(request.url))
    page.mouse.move(700, 400)
    page.mouse.down()
    page.mouse.move(900, 500, steps=5)
    page.mouse.up()
    page.mouse.wheel(0, -500)
    page.wait_for_timeout(1000)
    return sum("/bank/change" not in url for url in asked)


def sitting(browser: Browser, bank: str) -> Iterator[tuple[str, float]]:
    """Yield the figures of one start of the server and of the page."""
    page = browser.new_page(viewport={"width": 1280, "height": 720})
    began = time.perf_counter()
    command = [*MAPOCHO, "view", "--read-only", "--bank", bank]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout
            (address,) = re.findall(r"http://\S+", server.stdout.readline())
            opened = time.perf_counter()
            page.goto(f"{address}#links.colour=lanes", wait_until="domcontentloaded")
            page.evaluate(DRAWN)
            yield "first picture, from the command", time.perf_counter() - began
            yield "first picture, from opening the address", time.perf_counter() - opened
            for text in COLOURS:
                page.wait_for_timeout(1000)
                began = time.perf_counter()
                page.evaluate(RECOLOUR, text)
                page.evaluate(DRAWN)
                yield "recolouring", time.perf_counter() - began
            yield "calls", calls_in_panning(page)
        finally:
            page.close()
            server.terminate()


def main(bank: str) -> None:
    """Print each time, and its ratio to the static map's."""
    bank, found = str(Path(bank).absolute()), defaultdict[str, list[float]](list)
    program = shutil.which(os.environ.get("CHROMIUM", "chromium"))
    with sync_playwright() as playwright:
        flags = ["--enable-unsafe-swiftshader"]
        browser = playwright.chromium.launch(executable_path=program, args=flags)
        for _ in range(TURNS):
            found["map into a PNG file"].append(static_seconds(bank))
            for name, figure in sitting(browser, bank):
                found[name].append(figure)
    calls, static = sum(found.pop("calls")), statistics.median(found["map into a PNG file"])
    for name, figures in found.items():
        seconds = statistics.median(figures)
        print(f"{name:<42}{seconds:6.2f} s {seconds / static:6.2f}")
    print(f"calls to the server in panning and zooming: {calls}")


if __name__ == "__main__":
    main(*sys.argv[1:])
