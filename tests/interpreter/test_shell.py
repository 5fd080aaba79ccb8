"""The built-in ~! commands."""

import re
from pathlib import Path

import pytest

from ..support import write


@pytest.fixture
def folder(modeller):
    write("Report/A.rpt", "c one\nt two\na three\n 1 2\n")
    write("Report/b.RPT", "b\n")
    return modeller


def listing():
    found = (path.as_posix() for path in Path().rglob("*") if path.is_file())
    return sorted(name for name in found if not name.startswith(("bank/", "test.mac")))


@pytest.mark.parametrize(
    ("line", "files"),
    [
        (r"if exist report\a.rpt (del report\a.rpt /Q)", "Report/b.RPT"),
        (r" IF EXIST nothing erase report\a.rpt", "Report/A.rpt Report/b.RPT"),
        (r"if not exist nothing (del report\*.rpt) else (python x.py)", ""),
        (r"if exist *.none (python x.py)", "Report/A.rpt Report/b.RPT"),
        (r"del report\*.* /Q", ""),
        (r"rm -f report/a.rpt absent", "Report/b.RPT"),
        (r"ren report\a.rpt c.txt", "Report/b.RPT Report/c.txt"),
        (r"copy report\a.rpt /y", "A.rpt Report/A.rpt Report/b.RPT"),
        (r'md "x y\z" & move report\*.rpt "x y\z" >nul 2>&1', "x y/z/A.rpt x y/z/b.RPT"),
        (r"rmdir report /s /q", ""),
    ],
)
def test_file_commands(folder, line, files):
    assert (folder.run(f"~!{line}"), folder.complaints) == (0, "")
    assert set(map(Path, listing())) == {*map(Path, re.findall(r"(?:x y/)?\S+", files))}


def test_text_commands(folder):
    folder.run(
        "~!echo old > out",
        r'~!type report\a.rpt | findstr /B "c t" > out',
        r'~!type report\a.rpt | findstr /V "c t a" >> out',
        "~!@ECHO  --- Period %s%: %date% %time% >> out",
        "~! time /t >> out",
        "~!echo shown",
    )
    expected = r"c one\nt two\n 1 2\n --- Period 1: \d{4}-\d\d-\d\d (\d\d:\d\d:\d\d\n){2}"
    assert re.fullmatch(expected, Path("out").read_text()) and folder.shown == "shown\n"


@pytest.mark.parametrize(
    ("line", "warning"),
    [
        (r"ren report\a.rpt b.rpt", "already exists"),
        ("copy absent here", "there is no file absent"),
        ("rmdir report", "not empty"),
        (r"echo x > no\folder", "cannot be written"),
    ],
)
def test_a_failure_does_not_stop_the_macro(folder, line, warning):
    assert folder.run(f"~!{line}", "~/on") == 0
    assert warning in folder.complaints and listing() == ["Report/A.rpt", "Report/b.RPT"]


@pytest.mark.parametrize(
    "line",
    [
        r"del report\a.rpt & python x.py",
        r"del /s report\a.rpt",
        r"type report\a.rpt | sort",
        r"copy report\a.rpt+report\b.rpt c",
        r"if exist report (tool report)",
    ],
)
def test_any_other_command_needs_consent_and_nothing_of_it_is_done(folder, line):
    assert folder.run(f"~!{line}") == 1
    assert "--allow-shell" in folder.complaints and listing() == ["Report/A.rpt", "Report/b.RPT"]
