import pytest

import mapocho as api
from mapocho.cli.main import invoke

from ..support import TINY_CITY


@pytest.fixture
def bank(capsys):
    """Zones 1, 2 and 5. Whatever a test then does to it must replay."""
    bank = api.create("B", quiet=True)
    bank.edit("t nodes\na* 1 0 0\na* 2 1 0\na* 5 2 0")
    yield bank
    assert invoke(["replay", "replayed", "--bank", str(bank.path)]) == 0, capsys.readouterr()


@pytest.fixture
def city():
    return api.create("city bank", TINY_CITY, quiet=True)
