"""The manual's examples work as they are written."""

import json
import re
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest

import mapocho as api

from .support import ROOT, public_data

BLOCK = re.compile(r"([^\n]*)\n\n```(\w+)\n(.*?)```", re.DOTALL)


@pytest.fixture
def follow(mapocho, install):
    """Does what a page says. A block that follows "`NAME`:" is added to that file."""

    def followed(name, may_warn=()):
        shown, everything, variables = "", "", {}
        for lead, kind, block in BLOCK.findall((ROOT / name).read_text("utf-8")):
            if file := re.search(r"`(\S+\.\w+)`:$", lead):
                (path := Path(file[1])).parent.mkdir(exist_ok=True)
                with path.open("a") as opened:
                    opened.write(block)
                if kind == "toml":
                    points = tomllib.loads(block)["project"]["entry-points"]["mapocho.modules"]
                    install(path.parent, points)
            elif kind == "python":
                exec(block, variables)
            elif kind == "output":
                printed = [line.rstrip() for line in shown.splitlines()]
                assert [line for line in block.splitlines() if line not in printed] == []
            elif not block.startswith("make "):  # CI itself runs those
                endings = [mapocho(*shlex.split(line, True)[1:]) for line in block.splitlines()]
                assert [each for each in endings if each.status] == []
                said = [line for each in endings for line in each.err.splitlines()]
                assert [line for line in said if not line.startswith(may_warn)] == []
                everything += (shown := "".join(each.out for each in endings))
        return everything

    return followed


def test_every_page_with_examples_is_tested():
    pages = {path.name for path in ROOT.glob("docs/*.md") if BLOCK.search(path.read_text("utf-8"))}
    tests = "".join(
        (ROOT / "tests" / f"test_{name}.py").read_text() for name in ("examples", "docs")
    )
    assert [name for name in pages if name not in tests] == []


def test_installing_and_the_readme(follow):
    assert f"version {api.__version__}" in follow("docs/install.md")
    assert "Certified" in follow("README.md")


def test_the_tutorial(follow):
    assert follow("docs/tutorial.md").count("Converged in") == 4
    assert "to the north-east" in Path("metro.html").read_text("utf-8")


def test_sweeps_and_python(follow, mapocho):
    mapocho("demo")
    follow("docs/sweeps.md")
    follow("docs/python.md")
    bank = api.open("demo/bank")
    within = bank.matrix("auto_time") <= 15
    assert bank.matrix("by_car") == pytest.approx((within * bank.matrix("jobs")).sum(axis=1))


def test_one_assignment(follow):
    for name in ("net", "trips"):
        shutil.copy(public_data(f"tntp/SiouxFalls/SiouxFalls_{name}.tntp"), ".")
    assert "4231335" in follow("docs/traffic.md")  # the published objective


def test_driver_scripts(mapocho):
    (script,) = [
        block for *_, block in BLOCK.findall((ROOT / "docs/from-emme.md").read_text("utf-8"))
    ]
    Path("macros").mkdir()
    Path("macros/create_bank.mac").write_text("\n" * 14 + "n\nn\nn\nTitle\ny\n" + "\n" * 6 + "q\n")
    Path("macros/assign.mac").write_text("~/for %1%\nq\n")
    endings = [mapocho(*line.partition(">>")[0].split()[1:]) for line in script.splitlines()]
    assert [each.status for each in endings] == [0, 0] and "for 1002" in endings[1].out


def test_coquimbo(follow):
    for name in ("city/coquimbo/nodes.csv", "city/coquimbo/links.csv", "gtfs/gtfs_coquimbo.zip"):
        shutil.copy(public_data(name), ".")
    follow("docs/tutorial-coquimbo.md", "warning: links.csv")
    links = json.loads(Path("links.geojson").read_text("utf-8"))["features"]
    assert all(max(link["properties"][word] for link in links) > 100 for word in ("volau", "voltr"))
    longitude, latitude = links[0]["geometry"]["coordinates"][0]
    assert -71.5 < longitude < -71 and -30.2 < latitude < -29.7 and Path("riders.png").exists()
