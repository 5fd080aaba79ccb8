"""The manual's examples work as they are written.

A page's fenced blocks are followed in order, each according to its kind:

    after "`NAME.EXT`:"   is added to that file
    sh                    commands, which succeed unless a comment says "ends with status N"
    output                lines that the commands before it print
    python                is run
    text                  lines to type at the console of the demo's bank
    console               the same, after their prompts, among lines that the console prints

No example may give a warning that its page does not show.
"""

import json
import re
import shutil
import tomllib
from pathlib import Path

import openpyxl
import pytest

import mapocho as api

from .support import ROOT, copy_demo, once, public_data, run_line

BLOCK = re.compile(r"([^\n]*)\n\n```(\w+)\n(.*?)```", re.DOTALL)
PROMPT = re.compile(r"^(?:Module:|(?:Select|Expression)[^:]*:|.*\(y/n\)) ?(.*)", re.MULTILINE)
# Several pages begin with these, in this order.
DEMO, CLOSELY = "mapocho demo", "mapocho run stgo tolerance=1e-5 --bank demo/bank"


def solve_once(command):
    """Run DEMO or CLOSELY for the first page, and give the others the folder that it left."""

    def closely():
        copy_demo()
        return run_line(CLOSELY)

    shutil.rmtree("demo", ignore_errors=True)
    return copy_demo() if command == DEMO else once(CLOSELY, closely).copy("demo")


class Reader:
    """Someone who does what a page says."""

    def __init__(self, name, install, may_warn):
        self.page = (ROOT / name).read_text("utf-8")
        self.install, self.may_warn = install, may_warn
        self.printed = []  # by each block
        self.variables = {}

    def follow(self):
        for lead, kind, block in BLOCK.findall(self.page):
            if file := re.search(r"`(\S+\.\w+)`:$", lead):
                self.save(Path(file[1]), block)
            else:
                getattr(self, kind)(block)
        return "".join(self.printed)

    def save(self, path, block):
        path.parent.mkdir(exist_ok=True)
        with path.open("a") as opened:
            opened.write(block)
        if path.suffix == ".toml":
            points = tomllib.loads(block)["project"]["entry-points"]["mapocho.modules"]
            self.install(path.parent, points)

    def accept(self, ending, status=0):
        assert ending.status == status, ending.err
        unshown = [line for line in ending.err.splitlines() if line not in self.page]
        assert [line for line in unshown if not line.startswith(self.may_warn)] == []
        return ending.out + ending.err

    def sh(self, block):
        if block.startswith("make "):  # CI itself runs those
            return
        printed = ""
        for line in block.splitlines():
            ending = solve_once(line) if line in (DEMO, CLOSELY) else run_line(line)
            status = re.search(r"ends with status (\d)", line)
            printed += self.accept(ending, int(status[1]) if status else 0)
        self.printed.append(printed)

    def output(self, block):
        printed = {"...", *(line.rstrip() for line in self.printed[-1].splitlines())}
        assert [line for line in block.splitlines() if line not in printed] == [], self.printed[-1]

    def python(self, block):
        exec(block, self.variables)

    def text(self, block):
        self.printed.append(self.accept(run_line("mapocho demo/bank", block)))

    def console(self, block):
        self.text("".join(f"{answer}\n" for answer in PROMPT.findall(block)))
        self.output(block)


@pytest.fixture
def follow(install):
    def followed(name, may_warn=()):
        return Reader(name, install, may_warn).follow()

    return followed


@pytest.fixture
def demo():
    assert solve_once(DEMO).status == 0


OUT_OF_DATE = "warning: In demo/bank, inputs have changed"
ON_THE_DEMO = ["bank.md", "debugging.md", "expressions.md", "files.md", "modules.md", "results.md"]


def test_every_page_with_examples_is_tested():
    pages = {path.name for path in ROOT.glob("docs/*.md") if BLOCK.search(path.read_text("utf-8"))}
    tests = "".join(path.read_text("utf-8") for path in ROOT.glob("tests/test_*.py"))
    assert [name for name in pages if name not in tests] == []


def test_installing(follow):
    assert f"version {api.__version__}" in follow("docs/install.md")


def test_the_readme(follow, demo):
    assert "Certified" in follow("README.md", OUT_OF_DATE)


@pytest.mark.parametrize("name", ON_THE_DEMO)
def test_a_page_on_the_demo(name, follow, demo):
    assert follow(f"docs/{name}")


def test_an_appraisal(follow, demo):
    follow("docs/appraisal.md")
    assert Path("buses.xlsx").exists()


def test_the_console(follow, demo):
    follow("docs/console.md", OUT_OF_DATE)
    bank = api.open("demo/bank")
    assert bank.matrix("leaving").sum() == pytest.approx(bank.matrix("trips_ad").sum())


def test_the_macros_with_formulas(follow, demo):
    assert "work: " in follow("docs/macros.md")
    matrix = api.open("demo/bank").matrix
    served = matrix("impedance_bs") < api.NO_PATH
    cost = 0.05 * matrix("impedance_bs") + 0.8 * matrix("boardings_bs")
    assert matrix("bus_cost")[served] == pytest.approx(cost[served])


def test_the_tutorial(follow):
    assert follow("docs/tutorial.md").count("Converged in") == 4
    assert "to the north-east" in Path("metro.html").read_text("utf-8")


@pytest.mark.slow
def test_the_tutorial_on_a_toll(follow):
    assert follow("docs/tutorial-project.md").count("Converged in") == 3
    page = (ROOT / "docs/tutorial-project.md").read_text("utf-8")
    assert "Certified: " in Path("both.html").read_text("utf-8")
    for name, part in zip(("metro", "both"), page.split("## The toll"), strict=True):
        book = openpyxl.load_workbook(f"{name}.xlsx")
        found = {
            row[0]: row[1] for sheet in ("account", "investment") for row in book[sheet].values
        }
        found |= {row[0]: row[-1] for row in book["classes"].values}
        told = re.findall(r"^\| `(\w+)`[^|]*\| (-?[\d,.]+)( million)? \|", part, re.MULTILINE)
        assert len(told) >= 7
        for row, figure, million in told:
            rounded = float(figure.replace(",", "")) * (1e6 if million else 1)
            assert found[row] == pytest.approx(rounded, rel=0.02), row


@pytest.mark.slow
def test_sweeps_and_python(follow):
    follow("docs/sweeps.md")
    follow("docs/python.md")
    bank = api.open("demo/bank")
    within = bank.matrix("auto_time") <= 15
    assert bank.matrix("by_car") == pytest.approx((within * bank.matrix("jobs")).sum(axis=1))


def test_a_study(follow, demo):
    follow("docs/studies.md")
    bank = api.open("demo/bank")
    trips = [bank.at(each).table("productions")["trips"].sum() for each in ("base", "metro2040")]
    assert trips[1] == pytest.approx(1.2 * trips[0])


def test_one_assignment(follow):
    for name in ("net", "trips"):
        shutil.copy(public_data(f"tntp/SiouxFalls/SiouxFalls_{name}.tntp"), ".")
    assert "4231335" in follow("docs/traffic.md")  # the published objective


def test_from_counts_to_a_future_year(follow):
    not_stgos = "warning: In demo/bank@counted, a later assignment", "warning: Not certified"
    printed = follow("docs/tutorial-counts.md", not_stgos)
    assert printed.index("Not validated") < printed.index("Validated: all")
    assert 'id="map-counts"' in Path("counted.html").read_text("utf-8")
    bank = api.open("demo/bank")
    future, observed = bank.at("y2040"), bank.at("counted").matrix("adjusted")
    growth = future.matrix("vehicle_demand").sum() / bank.matrix("vehicle_demand").sum()
    assert future.matrix("forecast").sum() == pytest.approx(growth * observed.sum(), rel=0.02)


@pytest.mark.parametrize("name", ["areas.md", "counts.md", "forecasting.md"])
def test_a_page_of_a_modellers_jobs(name, follow, demo):
    assert follow(f"docs/{name}")


def test_editing(follow, demo):
    follow("docs/editing.md", OUT_OF_DATE)
    links = api.open("demo/bank").links().set_index(["i", "j"])
    assert (links["modes"][8014, 7015], links["lanes"][1999, 1012]) == ("m", 3)


def test_maps_into_files(follow, demo):
    follow("docs/map.md")
    assert Path("centre.png").exists() and Path("zones.svg").exists()


def test_modeller_scripts(follow):
    follow("docs/scripts.md")
    assert not list(api.open("town/Database").links()["length"])  # the script is undone


def test_driver_scripts(mapocho):
    (script,) = [
        block for *_, block in BLOCK.findall((ROOT / "docs/from-emme.md").read_text("utf-8"))
    ]
    Path("macros").mkdir()
    Path("macros/create_bank.mac").write_text("\n" * 14 + "n\nn\nn\nTitle\ny\n" + "\n" * 6 + "q\n")
    Path("macros/assign.mac").write_text("~/for %1%\nq\n")
    endings = [mapocho(*line.partition(">>")[0].split()[1:]) for line in script.splitlines()]
    assert [each.status for each in endings] == [0, 0] and "for 1002" in endings[1].out


@pytest.mark.slow
def test_coquimbo(follow):
    for name in ("city/coquimbo/nodes.csv", "city/coquimbo/links.csv", "gtfs/gtfs_coquimbo.zip"):
        shutil.copy(public_data(name), ".")
    follow("docs/tutorial-coquimbo.md", "warning: links.csv")
    links = json.loads(Path("links.geojson").read_text("utf-8"))["features"]
    assert all(max(link["properties"][word] for link in links) > 100 for word in ("volau", "voltr"))
    longitude, latitude = links[0]["geometry"]["coordinates"][0]
    assert -71.5 < longitude < -71 and -30.2 < latitude < -29.7 and Path("riders.png").exists()
