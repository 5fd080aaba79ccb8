"""The manual's macros run, and its links lead somewhere."""

import re
from pathlib import Path

import pytest

from mapocho.databank.bank import Bank
from mapocho.interpreter.menu.help import reference
from mapocho.modules.registry import MODULES

from .support import ROOT, TINY_CITY, Modeller, load_case

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def page(name):
    return (ROOT / "docs" / name).read_text("utf-8")


def example(number):
    return re.findall(r"```text\n(.*?)```", page("macros.md"), re.DOTALL)[number].splitlines()


def test_the_first_macro(three_zones):
    assert three_zones.run(*example(0), arguments=["1"]) == 0
    assert three_zones.shown.endswith("It is 45.0\n")


def test_the_macro_with_additions(mapocho):
    mapocho("new", "B", "--from", TINY_CITY)
    mapocho("run", "stgo", "--bank", "B")
    with Bank.open(Path("B")) as bank:
        modeller = Modeller(bank)
        assert modeller.run(*example(1), arguments=["factor=2"]) == 0
    by_bus = float(re.match(r"bs, assignment bs: (\d+) trips", modeller.shown)[1])
    assert by_bus == pytest.approx(
        2 * load_case("tiny-city")["expected"]["mode_totals"]["bs"], 1e-3
    )


def test_the_consoles_examples(mapocho):
    mapocho("new", "B", "--from", TINY_CITY)
    mapocho("run", "stgo", "--bank", "B")
    lines = "".join(re.findall(r"```text\n(.*?)```", page("console.md"), re.DOTALL)).splitlines()
    with Bank.open(Path("B")) as bank:
        modeller = Modeller(bank)
        assert modeller.type(*lines) == 0
        assert all("inputs have changed" in line for line in modeller.complaints.splitlines())
        assert modeller.matrix("leaving").sum() == pytest.approx(modeller.matrix("trips_ad").sum())


def test_every_module_is_in_the_manual_and_the_reference_is_current():
    assert [number for number in MODULES if number not in page("modules.md")] == []
    assert page("reference.md").splitlines() == list(reference()), "run: mapocho help --markdown"


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_links(path):
    targets = re.findall(r"\]\(([^)#]+)[^)]*\)", path.read_text("utf-8"))
    assert [target for target in targets if not (path.parent / target).exists()] == []
