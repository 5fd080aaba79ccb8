"""Creating, choosing, changing and deleting scenarios."""

from dataclasses import replace

from ...common.errors import MapochoError
from ...common.numbers import read_integer
from ...databank.bank import Bank
from ...databank.network.scenario import Scenario
from ..arguments import count, one_line
from ..declaration import operation
from ..workspace import Workspace


def free_number(bank: Bank, text: str) -> int:
    """Read a scenario number that is not yet in use."""
    number = read_integer(text, "the scenario", minimum=1)
    if any(each.number == number for each in bank.scenarios):
        raise MapochoError(f"scenario {number} already exists", "delete it first, in module 1.22")
    return number


def chosen_scenario(bank: Bank, given: int | str, what: str = "the scenario") -> Scenario:
    """Return the scenario that an answer or an argument gives, by its number or its name."""
    if isinstance(given, str) and given[:1].isalpha():
        return bank.find_scenario(given)
    return bank.scenario_number(count(given, what))


@operation(even_dry=True)
def add_scenario(work: Workspace, model: Scenario, number: int, title: str) -> None:
    """Store an unprotected copy of a scenario, of this bank or of none, under a free number."""
    original = model if any(each is model for each in work.bank.scenarios) else None
    work.bank.put_scenario(replace(model, number=number, title=title, protected=False), original)


@operation(even_dry=True)
def amend_scenario(
    work: Workspace, number: int, *, title: str | None = None, protected: bool | None = None
) -> None:
    """Retitle a scenario, protect it or lift that. None leaves a thing as it is."""
    bank, scenario = work.bank, work.bank.scenario_number(number)
    if protected is False and scenario.protected:
        bank.put_scenario(scenario := replace(scenario, protected=False))
    if title is not None:
        bank.put_scenario(scenario := replace(scenario, title=title))
    if protected and not scenario.protected:
        bank.put_scenario(replace(scenario, protected=True))


@operation(even_dry=True, python=True)
def create_scenario(
    work: Workspace, number: int, title: str = "", *, copy_of: int | str | None = None
) -> None:
    """Make an empty scenario, or a copy of one, and make it the current one (module 1.22)."""
    bank = work.bank
    model = Scenario(0) if copy_of is None else chosen_scenario(bank, copy_of, "copy_of")
    number = free_number(bank, str(number))
    add_scenario(work, model, number, one_line(title) or model.title)
    select_scenario(work, number)


@operation(even_dry=True, python=True)
def select_scenario(work: Workspace, number: int | str) -> None:
    """Make a scenario the current one, by its number or its name, as `s=` does."""
    work.bank.select_scenario(chosen_scenario(work.bank, number).number)


@operation(even_dry=True, python=True)
def delete_scenario(work: Workspace, number: int | str) -> None:
    """Delete a scenario, with the data that no other scenario sees (module 1.22)."""
    work.bank.delete_scenario(chosen_scenario(work.bank, number).number)


@operation(even_dry=True, python=True)
def change_scenario(
    work: Workspace, *, title: str | None = None, protected: bool | None = None
) -> None:
    """Retitle the current scenario, protect it or lift that (modules 1.22 and 1.23)."""
    title = None if title is None else one_line(title)
    amend_scenario(work, work.bank.scenario.number, title=title, protected=protected)
