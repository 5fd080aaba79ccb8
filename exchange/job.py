"""An import under way: where it goes, and what it has to say."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..common.errors import AbsentError, MapochoError
from ..databank.bank import Bank
from ..databank.scenario import Scenario
from ..databank.tables import Table
from .options import ImportOptions, decimal_mark


@dataclass
class Import:
    """A fault that spoils one record goes to `faults`. One that spoils the file is raised."""

    bank: Bank
    options: ImportOptions
    faults: list[MapochoError] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    is_name_used: bool = False

    @property
    def decimal_mark(self) -> str | None:
        return decimal_mark(self.options.decimal)

    def name_for(self, own: str) -> str:
        """Return the name given with --as, or else a matrix's or table's own."""
        if self.options.name and self.is_name_used:
            raise MapochoError(
                "--as gives one name, and there are several matrices or tables",
                "choose one with --only, or let them keep their own names",
            )
        self.is_name_used = True
        return self.options.name or own

    def check_replaceable(self, what: str) -> None:
        if not (self.options.replace or self.options.name):
            raise MapochoError(
                f"the bank already has {what}", "--replace replaces it, and --as NAME keeps both"
            )

    def new_scenario(self, title: str) -> Scenario:
        """A scenario that holds anything is left alone."""
        return Scenario(self.bank.free_scenario_number(), title)

    def put_current(self, scenario: Scenario) -> None:
        self.bank.put_scenario(scenario)
        self.bank.select_scenario(scenario.number)

    def put_scenario_table(self, stem: str, columns: str, rows: list[list[str]]) -> None:
        """Tables are shared, so one that belongs to a scenario carries its number."""
        name = f"{stem}_{self.bank.scenario.number}"
        if rows or name in self.bank.tables:
            self.bank.put_table(Table(name, columns.split(), rows))

    def require(self, parts: Mapping[str, object], hint: str = "") -> None:
        """Refuse a file that rests on parts of a network which the scenario has none of."""
        if missing := [name for name, present in parts.items() if not present]:
            raise AbsentError(
                f"scenario {self.bank.scenario.number} has no {' and no '.join(missing)}",
                f"import the network with this file, or first{hint}",
            )


def counts(scenario: Scenario) -> str:
    amounts = {
        "zones": len(scenario.centroids),
        "nodes": scenario.count("node"),
        "links": scenario.count("link"),
        "turns": scenario.count("turn"),
        "lines": scenario.count("line"),
        "segments": scenario.count("segment"),
        "modes": len(scenario.modes),
        "vehicles": len(scenario.vehicles),
        "extra attributes": len(scenario.extras),
    }
    return ", ".join(f"{count:,} {what}" for what, count in amounts.items() if count) or "nothing"


def some(items: list[object] | list[str] | list[int]) -> str:
    return ", ".join(map(str, items[:5])) + ", ..." * (len(items) > 5)
