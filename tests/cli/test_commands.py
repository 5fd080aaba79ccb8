import subprocess
import sys
from pathlib import Path

import pytest

from ..support import TINY_CITY, copy_demo, read_rows, write


@pytest.mark.parametrize(
    ("command", "status", "message"),
    [
        ("new B", 1, "there is already a bank in B"),
        ("new C --from nowhere", 1, "there is no folder nowhere"),
        ("new file.txt/C", 1, "cannot be made"),
        ("run stgo", 1, "there is no bank in"),
        ("run stgoo --bank B", 1, "did you mean stgo?"),
        ("run stgo --bank B", 1, "make the bank from a model folder"),
        ("run stgo --bnak B", 2, "--bank"),
        ("run", 2, "Missing argument"),
        ("rnu stgo", 2, "did you mean run?"),
        ("export mf1 out.csv --bank B", 1, "no matrix or table named mf1"),
        ("export links out.dxf --bank B", 1, "the format '.dxf' is not supported"),
        ("export links no/out.csv --bank B", 1, "cannot be written"),
        ("sweep no.csv stgo --bank B", 2, "--out"),
        ("sweep no.csv stgo --bank B --out S", 1, "the file no.csv does not exist"),
        ("sweep no.csv stgo --bank B --out S --with no", 1, "no such file or folder"),
        ("certify --bank B", 1, "the bank has no table settings"),
        ("certify --tolerance -1 --bank B", 2, "--tolerance"),
        ("compare --bank B", 2, "--against"),
        ("compare --bank B --against B", 1, "has no assignment's results"),
        ("report r.html --bank B --against C", 1, "there is no bank in"),
        ("report file.txt --bank B", 1, "name a .html file"),
        ("export model copy --bank B", 1, "a model's tables come from its folder"),
        ("new C --warm B", 2, "--warm needs --from"),
        ("demo --size huge", 2, "'huge' is not one of"),
    ],
)
def test_refusal(mapocho, command, status, message):
    mapocho("new", "B")
    write("file.txt", "")
    ending = mapocho(*command.split())
    assert (ending.status, ending.out) == (status, "")
    assert message in ending.err


def test_the_bank_is_the_current_folder_and_arguments_reach_the_macro(mapocho):
    mapocho("new", ".")
    write("echo.mac", "~o=2\n~/%0%: %2% %1%\n")
    assert mapocho("run", "echo", "-5", "a=b") == (0, "2: a=b -5\n", "")


@pytest.mark.parametrize(
    ("typed", "offered"),
    [("sw", "sweep"), ("run st", "stgo"), ("run stgo/4", "stgo/4_test"), ("demo --s", "--size")],
)
def test_tab_at_the_shell(mapocho, monkeypatch, capsys, typed, offered):
    assert "_MAPOCHO_COMPLETE=zsh_complete" in mapocho("completion", "zsh").out
    monkeypatch.setenv("_MAPOCHO_COMPLETE", "bash_complete")
    monkeypatch.setenv("COMP_WORDS", f"mapocho {typed}")
    monkeypatch.setenv("COMP_CWORD", str(len(typed.split())))
    with pytest.raises(SystemExit):
        mapocho()
    assert capsys.readouterr().out == f"plain,{offered}\n"


def test_answers_can_be_piped_in(mapocho):
    mapocho("new", "B", "--from", TINY_CITY)
    answers = "3.12\n1\nms1\nñ\n\n7\nq\n9.99\n"
    command = [sys.executable, "-X", "utf8", "-m", "mapocho", "B"]
    ended = subprocess.run(command, input=answers, capture_output=True, encoding="utf-8")
    assert (ended.returncode, ended.stderr.splitlines()[0]) == (1, "there is no module 9.99")
    mapocho("export", "ñ", "out.csv", "--bank", "B")
    assert read_rows("out.csv") == [{"value": "7"}]


def test_a_macro_without_kernels_does_not_load_numba(mapocho):
    mapocho("new", "B", "--from", TINY_CITY)
    write("sum.mac", "~+;3.21;1;n;p+q;;;n;;;2;q\n")
    command = [sys.executable, "-X", "importtime", "-m", "mapocho", "run", "sum", "--bank", "B"]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "numpy" in imported and "numba" not in imported


def test_text_from_a_file_cannot_steer_the_terminal(modeller):
    modeller.run("~/\x1b[2Jhello")
    assert modeller.shown == "~/?[2Jhello\n"


def test_the_demo_runs_again_but_keeps_a_users_changes(mapocho):
    first = copy_demo()
    assert (first.status, first.err) == (0, "")
    assert "Generated city" in first.out and "Converged" in first.out
    assert mapocho("demo").status == 0
    write("demo/model/nests.csv", "mine")
    assert "is left alone" in mapocho("demo").err
    assert Path("demo/model/nests.csv").read_text() == "mine"
