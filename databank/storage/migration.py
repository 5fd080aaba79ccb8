"""From format 1 of a bank to format 2.

Format 1 keeps the shapes of scenario N in a table `vertices_N`, and one coordinate system for all
scenarios in a setting. Format 2 keeps both in each scenario. Entries of format 1 are never
rewritten in place, since an undo brings them back and a replay compares their hashes. They are
converted in memory whenever they are loaded, and the result is stored with the next change.

Format 3 only adds records and fields, for classes of riders, and so does format 4, for the outlines
of zones and for variable demand. So formats 2 and 3 need no conversion.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ..network.vertex_tables import owner_of, shapes_in
from .catalogue import Key

CRS_SETTING = "crs"


def migrated(sections: Mapping[str, Mapping[str, Any]]) -> dict[Key, object | None]:
    """Return the records that format 2 has otherwise; None for one that it lacks."""
    scenarios, changes = sections["scenario"], dict[Key, Any]()
    if scenarios and (crs := sections["setting"].get(CRS_SETTING)):
        changes["setting", CRS_SETTING] = None
        for number, scenario in scenarios.items():
            changes["scenario", number] = replace(scenario, crs=scenario.crs or crs)
    for name, table in sections["table"].items():
        owner = owner_of(table) or ""
        scenario = changes.get(("scenario", owner), scenarios.get(owner))
        if scenario and not scenario.shapes and table.rows:
            with suppress(ValueError):  # it holds no shapes, and stays a table like any other
                changes["scenario", owner] = replace(scenario, shapes=shapes_in(table))
                changes["table", name] = None
    return changes
