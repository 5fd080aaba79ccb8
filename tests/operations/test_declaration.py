"""What follows from an operation's declaration, and from a dialog's."""

import inspect
from typing import NamedTuple

import pytest

import mapocho as api
from mapocho.common.errors import AbsentError
from mapocho.databank.dry_bank import DryBank, is_unknown
from mapocho.modules.registry import MODULES
from mapocho.operations.declaration import operation, python_operations
from mapocho.operations.workspace import Workspace


class Part(NamedTuple):
    source: str
    result: str = ""


def double(work, parts: list[Part]):
    matrices = work.bank.matrices
    for source, result in parts:
        if result:
            matrices.write(matrices.for_result(result, "ms"), 2 * work.bank.scalar(source))
    return "done"


def declared(**more):
    return operation(reads={"parts.source": "ms"}, writes={"parts.result": "ms"}, **more)(double)


@pytest.fixture
def real(three_zones):
    three_zones.put("ms1", 4)
    return Workspace(three_zones.bank, pytest.fail)


@pytest.fixture
def dry(real):
    return Workspace(DryBank(real.bank.storage), pytest.fail)


def test_a_real_run_does_the_work(real):
    assert declared()(real, [Part("ms1", "twice")]) == "done"
    assert real.bank.scalar("twice") == 8


def test_a_dry_run_marks_what_is_written(dry, real):
    assert declared()(dry, [Part("ms1", "twice"), Part("ms1")]) is None
    assert is_unknown(dry.bank.scalar("twice")) and dry.bank.scalar("ms1") == 4
    assert real.bank.matrices.find("twice") is None


def test_a_dry_run_checks_what_is_read(dry):
    with pytest.raises(AbsentError, match="ms9 does not exist"):
        declared()(dry, parts=[Part("ms1"), Part("ms9")])


def test_a_dry_run_creates_an_attribute_that_is_written(dry):
    @operation(reads={"source": "node"}, writes={"result": "node"})
    def copy(work, source: str, result: str = "@copy"):
        pytest.fail("a dry run does not work")

    copy(dry, "ui1")
    assert "@copy" in dry.bank.scenario.extras
    with pytest.raises(AbsentError, match="no attribute @absent"):
        copy(dry, "@absent")


def test_a_stand_in_gives_the_result_of_a_dry_run(dry):
    assert declared(stand_in=lambda work, parts: len(parts))(dry, [Part("ms1", "twice")]) == 1
    assert is_unknown(dry.bank.scalar("twice"))


@pytest.mark.parametrize("even_dry", [True, lambda work, parts: len(parts) == 1])
def test_some_work_is_done_even_in_a_dry_run(dry, even_dry):
    declared(even_dry=even_dry)(dry, [Part("ms1", "twice")])
    assert dry.bank.scalar("twice") == 8


def test_a_slip_in_a_declaration_is_refused():
    with pytest.raises(TypeError, match="prats, which is no parameter"):
        operation(reads={"prats": "ms"})(double)

    def balance(work):
        """Its name is taken."""

    python_operations()
    with pytest.raises(TypeError, match="two operations for Python are named balance"):
        operation(python=True)(balance)


def test_every_operation_for_python_is_a_method_with_help():
    assert [name for name in python_operations() if not getattr(api.Bank, name).__doc__] == []
    assert str(inspect.signature(api.Bank.skim_roads)).startswith("(self, /, *, links: str")


def test_every_declared_module_has_its_dialog():
    assert len({module.dialog() for module in MODULES.values()}) == len(MODULES) >= 38
