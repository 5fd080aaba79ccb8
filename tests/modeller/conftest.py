import pytest

from mapocho.modeller import connection, enable, logbook, toolboxes
from mapocho.modeller.desktop import Desktop

from ..support import once
from .support import make_town, open_project


@pytest.fixture(autouse=True)
def new_process(monkeypatch):
    """Each test starts as a new process would, and leaves nothing for the next to store."""
    enable()
    monkeypatch.setattr(Desktop, "last", None)
    monkeypatch.setattr(connection.Process, "warned", set())
    monkeypatch.setattr(connection, "_CONNECTIONS", {})
    monkeypatch.setattr(toolboxes, "_LOADED", {})
    yield
    logbook.take(0)


@pytest.fixture
def bank():
    """The bank of the project `town`, which is open."""
    once("modeller's town", make_town).copy("town")
    return open_project("town/town.emp").emmebank


@pytest.fixture
def town(bank):
    """Its only scenario."""
    return bank.scenario(1)
