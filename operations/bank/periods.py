"""Dividing a scenario into periods of the day, each an ordinary scenario with its own tables."""

from dataclasses import replace

from ...common.errors import MapochoError
from ...common.numbers import read_positive
from ...databank.bank import Bank
from ...databank.tables import Table
from ..declaration import operation
from ..workspace import Workspace
from .studies import BASE, vary_scenario

# The first lists a scenario's periods. The second marks a period, and names the scenario divided.
PERIOD_SCENARIOS, PERIOD_OF = "period_scenarios", "period_of"


def _tables_of(bank: Bank, period: str) -> list[Table]:
    """Return each table that has periods, with only the rows of one and those of all."""
    return [
        replace(table, rows=[table.rows[row] for row in table.matching({"period": [period, ""]})])
        for table in bank.tables.values()
        if "period" in table.columns
    ]


@operation(even_dry=True)
def derive_periods(work: Workspace) -> None:
    """Make the scenario NAME_PERIOD anew for each row of the table `periods`, and list them."""
    bank, listed = work.bank, []
    whole = bank.name_of(bank.scenario) or (
        f"scenario{bank.scenario.number}" if BASE in bank.names else BASE
    )
    bank.set_name(bank.scenario, whole)
    for row in bank.table("periods").select():
        name, own = f"{whole}_{row['period']}".lower(), {"period": [row["period"]]}
        if name in bank.names:
            with bank.working_in(bank.find_scenario(name)):
                if PERIOD_OF not in bank.tables:
                    cause = f"period {row['period']} would replace the scenario {name}"
                    raise MapochoError(cause, "rename one of the two")
        lines = bank.table("headways").select(own) if "headways" in bank.tables else []
        headways = {each["line"]: read_positive(each["headway"], "a headway") for each in lines}
        tables = [*_tables_of(bank, row["period"]), Table(PERIOD_OF, ["scenario"], [[whole]])]
        vary_scenario.run(work, name, tables, headways, keeps_results=True)
        listed.append([row["period"], name, row["hours"], row.get("constant") or "0"])
    bank.put_table(Table(PERIOD_SCENARIOS, ["period", "scenario", "hours", "constant"], listed))
