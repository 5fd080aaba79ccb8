"""The examples of the manual's pages on transit, which need no sample city."""

import pytest

import mapocho as api

from .test_examples import Reader

pytestmark = pytest.mark.filterwarnings("error")


def follow(page):
    Reader(f"docs/{page}", install=None, may_warn=()).follow()
    return list(api.open("town").segments()["voltr"])


def test_assigning_and_analysing():
    for page in ("transit.md", "transit-analysis.md"):
        assert follow(page) == pytest.approx([50, 50, 50, 0, 25 / 3, 125 / 3])


def test_crowding():
    # Half full, either line has an effective headway of 77 minutes, so all take the first to come.
    assert follow("crowding.md") == pytest.approx([300, 300], abs=0.01)
