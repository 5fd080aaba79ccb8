"""`mapocho view` as a process of its own, and its page as a person uses it."""

import io
import re
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import numpy as np
from matplotlib.image import imread
from playwright.sync_api import expect

expect.set_options(timeout=90_000)
ADDRESS = r"http://127\.0\.0\.1:\d+/\?token=[\w-]+"


class Viewer:
    def __init__(self, *options, bank="B"):
        self._process = subprocess.Popen(
            [sys.executable, "-m", "mapocho", "view", "--bank", bank, *options],
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        (self.address,) = re.findall(ADDRESS, self._process.stdout.readline())

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._process.send_signal(signal.SIGINT)
        assert "Traceback" not in self._process.communicate()[0]


def pixels_of(png, colour):
    """Return the x and y of the pixels of a picture that have about a colour, as #rrggbb."""
    wanted = np.array(list(bytes.fromhex(colour[1:]))) / 255
    return np.argwhere((abs(imread(io.BytesIO(png))[..., :3] - wanted) < 0.04).all(-1))[:, ::-1]


class MapPage:
    def __init__(self, page):
        self.page, self.requests = page, []
        page.on("request", lambda request: self.requests.append(request.url))

    def __getitem__(self, id):
        return self.page.locator(f'[id="{id}"]')

    def idle(self):
        expect(self["map"]).to_have_attribute("aria-busy", "false")
        return self

    def word(self, name):
        return dict(parse_qsl(urlsplit(self.page.evaluate("location.href")).fragment)).get(name)

    def pixel(self, x, y):
        """Return where a place of the bank is in the window, by the camera in the address."""
        self.page.wait_for_timeout(250)  # the address follows a camera that has come to rest
        *centre, zoom = map(float, self.word("at").split("_"))
        box = self["deck"].bounding_box()
        return (
            box["x"] + box["width"] / 2 + (x - centre[0]) * 2**zoom,
            box["y"] + box["height"] / 2 - (y - centre[1]) * 2**zoom,
        )

    def click(self, *places):
        for place in places:
            self.page.mouse.click(*self.pixel(*place))
        return self.idle()

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
        return self.idle()

    def push(self, name, within="body"):
        self.page.locator(within).get_by_role("button", name=name, exact=True).click()
        return self.idle()

    def put(self, word, text):
        field = self.page.locator(f'[data-word="{word}"], [id="{word}"]')
        field.fill(text)
        field.press("Enter")
        return self.idle()

    def find(self, text):
        self.put("search", text)
        expect(self["deck"]).to_be_focused()
        return self.idle()

    def shows(self, id, text):
        expect(self[id]).to_contain_text(text)
        return self.idle()

    def legend(self):
        """Return the colour of each of the legend's keys."""
        keys = self.page.locator("#legend div").evaluate_all(
            "keys => keys.map((key) => [key.textContent, key.firstChild.style.background])"
        )
        return {text: "#" + bytes(map(int, re.findall(r"\d+", rgb))).hex() for text, rgb in keys}

    def has_colour(self, colour, place, reach=8):
        found = pixels_of(self.page.screenshot(), colour)
        return bool((np.hypot(*(found - self.pixel(*place)).T) <= reach).any())

    def download(self, name):
        with self.page.expect_download() as coming:
            self.push(name)
        coming.value.save_as(path := Path(coming.value.suggested_filename))
        return path


@contextmanager
def opened(browser, address, allowed=()):
    """Yield a page that may cause no error, and ask nothing of any other server."""
    context, troubles = browser.new_context(viewport={"width": 1100, "height": 640}), []
    view = MapPage(context.new_page())
    for event in ("pageerror", "dialog"):
        view.page.on(event, lambda what: troubles.append(str(what)))
    view.page.goto(address)
    try:
        yield view.idle()
    finally:
        context.close()
    assert troubles == []
    assert {urlsplit(url).netloc for url in view.requests if url.startswith("http")} == {
        urlsplit(url).netloc for url in (address, *allowed)
    }
