"""Real Chromium, for the tests of the report and of the map."""

import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright


@contextmanager
def chromium():
    names = os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"
    if not (program := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("Chromium is not on the PATH, nor named by CHROMIUM")
    with sync_playwright() as playwright:
        # The flag lets it draw WebGL without a graphics card.
        launched = playwright.chromium.launch(
            executable_path=program, args=["--enable-unsafe-swiftshader"]
        )
        yield launched
        launched.close()
