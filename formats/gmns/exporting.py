"""A scenario's nodes and links as GMNS's files."""

from collections.abc import Callable, Iterable

import numpy as np

from ...common.arrays import Array
from ...databank.bank import Bank
from ...databank.network.scenario import Kind, ModeType, Scenario
from ..listings import listing_of, spelt
from ..sheets.csv_export import csv_lines
from .geometry import line_strings
from .importing import DELAY, MODES

_USES = {ModeType.AUTO: "auto", ModeType.TRANSIT: "bus", ModeType.AUXILIARY_TRANSIT: "walk"}


def _uses(bank: Bank, letters: str) -> str:
    modes = [bank.scenario.modes[letter] for letter in letters]
    uses = [m.description if m in MODES else _USES.get(ModeType(m.type), "auto") for m in modes]
    return ",".join(dict.fromkeys(uses)) or "none"


def _texts(scenario: Scenario, kind: Kind) -> dict[str, Array]:
    """GMNS has a column for #name. The other text attributes keep their own names."""
    names = scenario.fields_of(kind)
    return {"name" if name == "#name" else name: scenario.column(kind, name) for name in names}


def gmns_files(bank: Bank, warn: Callable[[str], None]) -> dict[str, Iterable[str]]:
    """Return the lines of each of the current scenario's files.

    Speed, capacity and toll are known only where the delay function is that of the import.
    """
    scenario = bank.scenario
    node = {word: scenario.column("node", word) for word in ("i", "xi", "yi", "ci")}
    link = {word: stored.array for word, stored in scenario.columns["link"].items()}
    numbers = [int(name[2:]) for name, text in bank.functions.items() if text == DELAY]
    is_known = np.isin(link["vdf"], numbers)
    is_road = scenario.links_with(scenario.letters(ModeType.AUTO))
    if unknown := np.count_nonzero(is_road & ~is_known):
        warn(
            f"{unknown:,} road link(s) have their own functions: speed and capacity are left blank"
        )
    table = bank.tables.get(f"link_types_{scenario.number}")
    named = {row[0]: row[-1] for row in table.rows} if table else {}
    kinds, kind = np.unique(link["modes"], return_inverse=True)
    nodes = {
        "node_id": node["i"],
        "x_coord": node["xi"],
        "y_coord": node["yi"],
        "node_type": np.where(node["ci"], "centroid", ""),
        "zone_id": np.where(node["ci"], node["i"].astype(str), ""),
    }
    links = {
        "link_id": np.arange(1, len(is_known) + 1),
        "from_node_id": link["i"],
        "to_node_id": link["j"],
        "directed": np.full(len(is_known), "true"),
        "length": link["length"],
        "facility_type": np.array([named.get(each, each) for each in spelt(link["type"])], str),
        "lanes": link["lanes"],
        **{
            column: np.where(is_known, np.array(list(spelt(link[word])), str), "")
            for column, word in {"free_speed": "ul1", "capacity": "ul2", "toll": "ul3"}.items()
        },
        "allowed_uses": np.array([_uses(bank, letters) for letters in kinds], str)[kind],
    }
    nodes |= _texts(scenario, "node")
    links |= _texts(scenario, "link")
    if scenario.shapes:
        links["geometry"] = np.array(line_strings(scenario), object)
    unit = bank.setting("units", {}).get("length", "km")
    config = {"dataset_name": scenario.title, "long_length": unit}
    config |= {"speed": "mph" if unit == "mi" else "kph", "crs": bank.crs}
    files = {"node": nodes, "link": links, "config": {k: np.array([v]) for k, v in config.items()}}
    return {f"{name}.csv": csv_lines(listing_of(columns)) for name, columns in files.items()}
