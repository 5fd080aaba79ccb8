from pathlib import Path

import pytest

from mapocho.databank.bank import Bank

from ..support import write


class Desk:
    """One bank, and the command line on it."""

    def __init__(self, mapocho, name, *source):
        self.mapocho, self.name = mapocho, name
        assert mapocho("new", name, *source).status == 0

    def __call__(self, *arguments):
        ending = self.mapocho(*arguments, "--bank", self.name)
        assert ending.status == 0, ending.err
        self.warnings = ending.err
        return ending.out

    def refuses(self, *arguments):
        before = self.bank.storage.entries
        ending = self.mapocho(*arguments, "--bank", self.name)
        assert ending.status == 1 and self.bank.storage.entries == before
        return ending.err

    def run(self, *lines):
        return self("run", write("steps.mac", "\n".join([*lines, ""])))

    @property
    def bank(self):
        with Bank.open(Path(self.name), write=False) as bank:
            return bank

    def matrix(self, name):
        matrices = self.bank.matrices
        return matrices.read(matrices.get(name)).tolist()

    def column(self, kind, word):
        return self.bank.scenario.column(kind, word).tolist()

    def links(self, *words):
        i, j, *values = (self.column("link", word) for word in ("i", "j", *words))
        return dict(zip(zip(i, j, strict=True), zip(*values, strict=True), strict=True))

    def network(self):
        bank = self.bank
        scenario = bank.scenario
        columns = {
            (kind, name): self.column(kind, name)
            for kind, own in scenario.columns.items()
            for name in own
        }
        return columns, scenario.modes, scenario.vehicles, scenario.extras, dict(bank.functions)


@pytest.fixture
def desk(mapocho):
    return lambda name="B", *source: Desk(mapocho, name, *source)


@pytest.fixture
def zoned(desk):
    """Makes a bank whose centroids 1, 2 and 5 were given out of order."""

    def make(name="B"):
        own = desk(name)
        own("import", write("zones.in", "t nodes\na* 5 0 0\na* 1 1 0\na* 2 2 0\n"))
        return own

    return make
