"""Maps in files, by the command `map` and by the plot modules."""

import re
from pathlib import Path

import pytest

import mapocho as api

from ..coded_town import copy_town, skims


def texts(name):
    return re.findall(r">([^<>]+)</text>", Path(name).read_text("utf-8"))


def test_a_window_has_the_labels_of_its_own_nodes():
    copy_town().enter("map ul2 where type=1,2 labels i window 1.5 -1.2 4.5 0.5 into a.svg")
    assert set(texts("a.svg")) == {"12", "13", "22", "23", "ul2", "the widest stands for 1,000"}


def test_zones_are_shaded_by_a_vector():
    bank = copy_town()
    bank.set_matrix('mo"jobs"', [200, 300])
    bank.enter("map jobs / 100 into a.svg")
    assert {"2", "3"} <= set(texts("a.svg"))  # the ends of the colour bar
    with pytest.raises(api.MapochoError, match="trips has no one value for each zone"):
        bank.enter("map trips into b.svg")
    with pytest.raises(api.MapochoError, match="nothing lies within the window"):
        bank.enter("map jobs window 50 50 60 60 into b.svg")


def test_the_plot_modules_draw_into_the_plot_file(mapocho):
    bank = copy_town()
    skims(bank)
    bank.enter("plots=a.svg", "~+;6.12;;type=9;;;", "plots=b.svg", "~+;2.23;;mod=m;;i;")
    assert "the widest stands for 900" in texts("a.svg")
    assert {" M1", " M2", "71"} <= set(texts("b.svg")) and " B1" not in texts("b.svg")
    bank.enter("plots=", "~+;2.13;;all;;", "~+;6.22;;all;all;;")
    assert [Path(f"plots-{n}.png").read_bytes()[1:4] for n in (1, 2)] == [b"PNG"] * 2
    with pytest.raises(api.MapochoError, match="these questions are not EMME's"):
        bank.enter("~+;6.12;1")
    assert mapocho("replay", "again", "--bank", "B").status == 0
