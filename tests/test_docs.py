"""The manual's macros give the right numbers, and its links lead somewhere."""

import re
import shutil
from pathlib import Path

import pytest

from mapocho.databank.bank import Bank
from mapocho.interpreter.menu.help import reference
from mapocho.modules.registry import MODULES

from .support import ROOT, Modeller, load_case

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def page(name):
    return (ROOT / "docs" / name).read_text("utf-8")


def example(number):
    return re.findall(r"```text\n(.*?)```", page("macros.md"), re.DOTALL)[number].splitlines()


def test_the_first_macro(three_zones):
    assert three_zones.run(*example(0), arguments=["1"]) == 0
    assert three_zones.shown.endswith("It is 45.0\n")


def test_the_macro_with_additions(solved_bank):
    with Bank.open(shutil.copytree(solved_bank, Path("B"))) as bank:
        modeller = Modeller(bank)
        assert modeller.run(*example(1), arguments=["factor=2"]) == 0
    by_bus = float(re.match(r"bs, assignment bs: (\d+) trips", modeller.shown)[1])
    assert by_bus == pytest.approx(
        2 * load_case("tiny-city")["expected"]["mode_totals"]["bs"], 1e-3
    )


def test_every_module_is_in_the_manual_and_the_reference_is_current():
    assert [number for number in MODULES if number not in page("modules.md")] == []
    assert page("reference.md").splitlines() == list(reference()), "run: mapocho help --markdown"


def anchors(path):
    """The names that GitHub gives to a page's headings."""
    prose = re.sub(r"```.*?```", "", path.read_text("utf-8"), flags=re.DOTALL)
    headings = re.findall(r"^#+ (.*)", prose, re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def leads_somewhere(link, origin):
    name, _, anchor = link.partition("#")
    target = origin.parent / name if name else origin
    return target.exists() and (not anchor or anchor in anchors(target))


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_links(path):
    links = re.findall(r"\]\(([^)]+)\)", path.read_text("utf-8"))
    assert [link for link in links if not leads_somewhere(link, path)] == []


def test_the_readme_leads_to_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert [path.name for path in PAGES[1:] if f"(docs/{path.name})" not in readme] == []
