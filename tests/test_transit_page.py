"""The examples of the manual's page on transit assignment, which need no sample city."""

import pytest

import mapocho as api

from .test_examples import Reader


@pytest.mark.filterwarnings("error")
def test_the_examples_work_as_they_are_written():
    Reader("docs/transit.md", solve_once=None, install=None, may_warn=()).follow()
    riders = api.open("town").segments()["voltr"]
    assert list(riders) == pytest.approx([50, 50, 50, 0, 25 / 3, 125 / 3])
