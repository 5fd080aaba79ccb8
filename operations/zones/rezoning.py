"""Merging and splitting zones: a new scenario with the network, matrices and tables on them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...common.arrays import Floats, find, has_path
from ...common.errors import MapochoError, some
from ...common.numbers import NUMBER
from ...databank.addresses import scenario_name
from ...databank.bank import Bank
from ...databank.network.editing import LinkId
from ...databank.tables import Table
from ...formats.model_folder.tables import LAYOUTS
from ..bank.studies import derive_scenario
from ..declaration import operation
from ..trips import demand_of
from ..workspace import Workspace
from .connectors import rezoned_network
from .correspondence import Correspondence

_BY_PAIR = {"origin": "p", "destination": "q"}
# The model's tables of amounts: their columns of zones, and the column that is added up.
_MODEL_AMOUNTS = {
    "productions": ({"zone": "p"}, "trips"),
    "attractions": ({"zone": "q"}, "trips"),
    "fixed_demand": (_BY_PAIR, "vehicles"),
}


def _pretend(work: Workspace, zones: str, name: str, **_: object) -> None:
    derive_scenario(work, name)


@operation(stand_in=_pretend, python=True)
def change_zones(
    work: Workspace,
    zones: str,
    name: str,
    *,
    sums: Sequence[str] = (),
    means: Sequence[str] = (),
    weights: str | None = None,
) -> None:
    """Make a scenario of that name on other zones, by a correspondence (module 3.33).

    `zones` is a file or table with the columns from, to and weight. The network and STGO's tables
    are converted, and so are the matrices, vectors and tables named: `sums` keep their totals, and
    `means` are averaged, by the trips of the matrix `weights` if that is given.
    """
    sums, means = ([each] if isinstance(each, str) else each for each in (sums, means))
    if scenario_name(str(name)) in work.bank.names:
        raise MapochoError(f"there is already a scenario {name}", "choose another name")
    if both := set(sums) & set(means):
        raise MapochoError(f"{min(both)} is named both as a sum and as a mean")
    if weights and not any(each not in work.bank.tables for each in means):
        work.warn(f"no matrix is averaged, so the weights {weights} have no effect")
    is_mean = dict.fromkeys(sums, False) | dict.fromkeys(means, True)
    with work.bank.all_or_nothing() as bank:
        draft = Workspace(bank, work.warn)
        correspondence = Correspondence(draft, zones)
        trips = demand_of(bank, weights) if weights else None
        cells = _converted_matrices(bank, correspondence, is_mean, trips)
        scenario, connectors = rezoned_network(bank, correspondence)
        tables = _converted_tables(bank, correspondence, is_mean, connectors)
        derive_scenario.run(draft, name)
        derived = bank.find_scenario(scenario_name(str(name)))
        with bank.working_in(derived):
            own = replace(scenario, number=derived.number, title=derived.title, protected=False)
            bank.put_scenario(own)
            left_out = _store(bank, cells, tables)
        _extend_ensembles(bank, correspondence)
    lines = [
        f"Scenario {name} has {len(correspondence.new):,} zones, from {len(correspondence.old):,}."
    ]
    if len(correspondence.unlisted):
        lines.append(f"{len(correspondence.unlisted):,} zone(s) have no row, and stay as they are.")
    if left_out:
        lines.append(
            f"It lacks {len(left_out):,} matrices or tables by zone that were named neither as a "
            f"sum nor as a mean: {some(left_out)}"
        )
    work.remark(f"zones of {name}", lambda: "\n".join(lines))


def _converted_matrices(
    bank: Bank, zones: Correspondence, is_mean: Mapping[str, bool], trips: Floats | None
) -> dict[str, Floats]:
    converted = {}
    for name in (each for each in is_mean if each not in bank.tables):
        matrix = bank.matrices.get(name, "mf", "mo", "md")
        cells, sides = bank.matrices.read(matrix), matrix.dimensions
        if is_mean[name]:
            others = tuple(axis for axis, side in enumerate("pq") if side not in sides)
            weights = None if trips is None else trips.sum(axis=others)
            converted[matrix.key] = zones.means(cells, sides, weights)
        elif has_path(cells).all():
            converted[matrix.key] = zones.sums(cells, sides)
        else:
            raise MapochoError(f"{matrix.label} has cells without a path", "name it as a mean")
    return converted


def _zone_columns(table: Table) -> Mapping[str, str]:
    if _BY_PAIR.keys() <= set(table.columns):
        return _BY_PAIR
    return {"zone": "p"} if "zone" in table.columns else {}


def _converted_tables(
    bank: Bank, zones: Correspondence, is_mean: Mapping[str, bool], links: Mapping[LinkId, LinkId]
) -> dict[str, Table]:
    converted = {}
    for name, table in bank.tables.items():
        columns = set(table.columns)
        is_models = name in LAYOUTS and columns >= LAYOUTS[name].columns.keys()
        if is_models and name in _MODEL_AMOUNTS:
            sides, amount = _MODEL_AMOUNTS[name]
            keys = LAYOUTS[name].key_columns(columns)
            converted[name] = zones.table(table, sides, keys, [amount])
        elif is_models and name == "zones":
            converted[name] = _zone_kinds(zones, table)
        elif is_models and name == "tolls":
            converted[name] = _tolls(bank, table, links)
        elif name in is_mean:
            if not (sides := dict(_zone_columns(table))):
                raise MapochoError(f"table {name} has no column zone, or origin and destination")
            others = [each for each in table.columns if each not in sides]
            values = [each for each in others if each != "group" and _is_numeric(table, each)]
            keys = [each for each in others if each not in values]
            converted[name] = zones.table(table, sides, keys, values, is_mean[name])
    return converted


def _is_numeric(table: Table, column: str) -> bool:
    cells = [row[table.position(column)] for row in table.rows]
    return any(cells) and all(NUMBER.fullmatch(cell or "0") for cell in cells)


def _zone_kinds(zones: Correspondence, table: Table) -> Table:
    new = zones.table(table, {"zone": "p"}, ["kind"], ["parking_time", "parking_fee"], is_mean=True)
    numbers, times = np.unique([row["zone"] for row in new.select()], return_counts=True)
    if (times > 1).any():
        raise MapochoError(f"zone {numbers[times > 1][0]} would be both a demand zone and a lot")
    return new


def _tolls(bank: Bank, table: Table, links: Mapping[LinkId, LinkId]) -> Table:
    """A toll on a connector goes to its copies, or is gone with the connector."""
    changed, rows = (
        {node for link in links.values() for node in link} & set(bank.zones.tolist()),
        [],
    )
    for row in table.select():
        link = int(row["i"]), int(row["j"])
        copies = [new for new, old in links.items() if old == link] if changed & {*link} else [link]
        rows += [[*(row | {"i": str(i), "j": str(j)}).values()] for i, j in copies]
    return replace(table, rows=rows)


def _store(bank: Bank, cells: Mapping[str, Floats], tables: Mapping[str, Table]) -> list[str]:
    """Write what was converted, and drop all else that is by zone. Return the names of that."""
    left_out = []
    for matrix in [each for each in bank.matrices if each.kind != "ms"]:
        bank.matrices.hold(matrix.key, None)  # even a protected one, which the original keeps
        if matrix.key in cells:
            bank.matrices.write(replace(matrix, protected=False), cells[matrix.key])
        elif matrix.number > 0:
            left_out.append(matrix.name or matrix.key)
    for name, table in list(bank.tables.items()):
        if name in tables:
            bank.put_table(tables[name])
        elif _zone_columns(table):
            bank.storage.put(*bank.key("table", name), None)
            left_out.append(name)
    return left_out


def _extend_ensembles(bank: Bank, zones: Correspondence) -> None:
    """All scenarios share the ensembles, so only zones with new numbers get a group."""
    is_new = find(zones.old, zones.new) < 0
    main = zones.old[zones.shares["p"].argmax(axis=0)]
    for name, ensemble in list(bank.ensembles.items()):
        if is_new.any():
            groups = ensemble.groups_of(main[is_new])
            bank.put_ensemble(name, ensemble.with_groups(zones.new[is_new], groups))
