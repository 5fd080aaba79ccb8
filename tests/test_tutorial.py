"""The tutorials work as they are written."""

import json
import re
import shlex
import shutil
from pathlib import Path

from .support import ROOT, public_data


def follow(mapocho, name, may_warn=()):
    """Return the loops of each run of STGO."""
    page = (ROOT / "docs" / name).read_text("utf-8")
    shown, loops = "", []
    for lead, kind, block in re.findall(r"([^\n]*)\n\n```(\w+)\n(.*?)```", page, re.DOTALL):
        if kind == "text":
            with Path(re.search(r"`(\S+)`:$", lead)[1]).open("a") as file:
                file.write(block)
        elif kind == "output":
            assert [line for line in block.splitlines() if line not in shown.splitlines()] == []
        else:
            endings = [mapocho(*shlex.split(line)[1:]) for line in block.splitlines()]
            assert [each for each in endings if each.status] == []
            said = [line for each in endings for line in each.err.splitlines()]
            assert [line for line in said if not line.startswith(may_warn)] == []
            shown = "".join(each.out for each in endings)
            loops += re.findall(r"Converged in (\d+) loop", shown)
    return loops


def test_the_tutorial(mapocho):
    assert len(follow(mapocho, "tutorial.md")) == 4
    assert "to the north-east" in Path("metro.html").read_text("utf-8")


def test_coquimbo(mapocho):
    for name in ("city/coquimbo/nodes.csv", "city/coquimbo/links.csv", "gtfs/gtfs_coquimbo.zip"):
        shutil.copy(public_data(name), ".")
    follow(mapocho, "tutorial-coquimbo.md", "warning: links.csv")
    links = json.loads(Path("links.geojson").read_text("utf-8"))["features"]
    assert all(max(link["properties"][word] for link in links) > 100 for word in ("volau", "voltr"))
    longitude, latitude = links[0]["geometry"]["coordinates"][0]
    assert -71.5 < longitude < -71 and -30.2 < latitude < -29.7 and Path("riders.png").exists()
