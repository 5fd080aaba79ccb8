"""The tutorial works as it is written."""

import re
import shlex
from pathlib import Path

from .support import ROOT


def test_the_tutorial(mapocho):
    page = (ROOT / "docs" / "tutorial.md").read_text("utf-8")
    shown, loops = "", []
    for lead, kind, block in re.findall(r"([^\n]*)\n\n```(\w+)\n(.*?)```", page, re.DOTALL):
        if kind == "text":
            with Path(re.search(r"`(\S+)`:$", lead)[1]).open("a") as file:
                file.write(block)
        elif kind == "output":
            assert [line for line in block.splitlines() if line not in shown.splitlines()] == []
        else:
            endings = [mapocho(*shlex.split(line)[1:]) for line in block.splitlines()]
            assert [each for each in endings if each.status or each.err] == []
            shown = "".join(each.out for each in endings)
            loops += re.findall(r"Converged in (\d+) loop", shown)
    assert len(loops) == 4
    assert "to the north-east" in Path("metro.html").read_text("utf-8")
