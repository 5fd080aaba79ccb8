"""An import under way: where it goes, and what it has to say."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from ..common.errors import AbsentError, MapochoError, some
from ..databank.bank import Bank
from ..databank.network.scenario import KINDS, Scenario
from ..databank.tables import Table
from .faults import guess
from .options import ImportOptions, decimal_mark
from .sheets.csv_reading import CsvFile, Header, read_rows
from .text_files import Content


@dataclass
class Import:
    """What all the readers of one import share: the bank, the options and what there is to tell.

    A fault that spoils one record goes to `faults`. One that spoils the file is raised.
    """

    bank: Bank
    options: ImportOptions
    faults: list[MapochoError] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    is_name_used: bool = False
    options_used: set[str] = field(default_factory=set)

    def takes(self, options: str) -> None:
        """Note the options that apply to a file, so that any other is told to have no effect."""
        self.options_used.update(options.split())

    def warn(self, place: object, text: str) -> None:
        """Note a doubt about a file, or about one of its lines."""
        self.warnings.append(f"{place}: {text}")

    def warn_of(self, place: object, items: Iterable[object], text: str) -> None:
        """Note a doubt about some items, if there are any: their count, the text and examples."""
        if distinct := list(dict.fromkeys(items)):
            self.warn(place, f"{len(distinct):,} {text}: {some(distinct)}")

    def csv(self, source: Content, lines: Sequence[str], header: Header) -> CsvFile:
        """Read the rows of a CSV file, and take over its faults and remarks."""
        self.takes("decimal")
        file = read_rows(source.name, lines, header, self.decimal_mark or source.decimal_mark)
        self.faults += file.faults
        self.warnings += map(str, file.remarks)
        return file

    def leave_unread(
        self, place: object, what: str, names: Iterable[str], known: Collection[str] = ()
    ) -> None:
        """Warn of columns, files or the like that nothing uses, and that may be slips."""

        hints = ((name, guess(name, known, cutoff=0.75)) for name in names)
        if unread := [f"{name} ({hint})" if hint else name for name, hint in hints]:
            self.warn(place, f"{what} not read: {', '.join(unread)}")

    @property
    def decimal_mark(self) -> str | None:
        """The mark that --decimal gives, if it was given."""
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
        """Refuse to replace something, unless --replace or --as was given."""
        if not (self.options.replace or self.options.name):
            raise MapochoError(
                f"the bank already has {what}", "--replace replaces it, and --as NAME keeps both"
            )

    def start_scenario(self, title: str) -> None:
        """Make an empty scenario the current one, so that one that holds anything stays."""
        self.put_current(Scenario(self.bank.free_scenario_number(), title))

    def put_current(self, scenario: Scenario) -> None:
        """Store a scenario, and make it the current one."""
        self.bank.put_scenario(scenario)
        self.bank.select_scenario(scenario.number)

    def put_scenario_table(self, stem: str, columns: str, rows: list[list[str]]) -> None:
        """Store a table about the current scenario, whose number ends its name."""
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
    """Return what a scenario holds, in words."""
    amounts = {
        "zones": len(scenario.centroids),
        **{f"{kind}s": scenario.count(kind) for kind in KINDS},
        "modes": len(scenario.modes),
        "vehicles": len(scenario.vehicles),
        "extra attributes": len(scenario.extras),
        "text attribute(s)": sum(map(len, scenario.fields.values())),
    }
    return ", ".join(f"{count:,} {what}" for what, count in amounts.items() if count) or "nothing"
