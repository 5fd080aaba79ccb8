"""Taking the zones' outlines and vectors from a layer: only what differs is touched."""

import re
from dataclasses import replace

import numpy as np

from ...common.arrays import Floats, Ints, find
from ...common.errors import MapochoError
from ...databank.network.editing import ScenarioEditor
from ...databank.network.shapes import Outlines, ranges
from .features import Features, differ
from .layers import Geometry, zone_geometry, zone_vectors

ZONE_IDS = ("zone", "zone_id", "taz", "taz_id", "zona", "i", "id", "no")


def change_zones(features: Features) -> str:
    """Store what a layer says of the zones, and return that in words."""
    job, id_column = features.job, features.take(*ZONE_IDS)
    if not id_column:
        hint = f"name the column of the zones' numbers {', '.join(ZONE_IDS[:3])} or id"
        raise MapochoError("nothing says which zone a feature is", hint)
    numbers = features.ids(id_column)
    done = _add_zones(features, numbers)
    rows = find(job.bank.zones, numbers)
    for row in np.flatnonzero(rows < 0).tolist():
        with features.noting(row):
            hint = "--add-zones makes a centroid for it" if numbers[row] else ""
            raise MapochoError(f"there is no zone {numbers[row] or 'without a number'}", hint)
    job.warn_of(features.name, np.setdiff1d(job.bank.zones, numbers), "zone(s) are not in it")
    done += _outline(features, numbers, rows) if features.geometry.type == "area" else []
    done += _fill_vectors(features, id_column, rows)
    return f"{features.name}: {features.size:,} zones; {', '.join(done) or 'no change'}"


def _add_zones(features: Features, numbers: Ints) -> list[str]:
    job, scenario = features.job, features.job.bank.scenario
    job.takes("add_zones")
    is_new = (numbers > 0) & ~np.isin(numbers, scenario.column("node", "i"))
    if not (job.options.add_zones and (is_new := is_new & (np.diff(features.bounds) > 0)).any()):
        return []
    editor = ScenarioEditor(scenario.without_results("auto", "transit"), job.bank.dtype)
    for row in np.flatnonzero(is_new).tolist():
        points = features.geometry.points[features.bounds[row] : features.bounds[row + 1]]
        x, y = (points.min(axis=0) + points.max(axis=0)) / 2
        editor.put_node(int(numbers[row]), {"xi": x, "yi": y, "ci": 1.0})
    job.bank.put_scenario(editor.finish())
    return [f"{len(np.unique(numbers[is_new])):,} added"]


def _anticlockwise(own: Geometry) -> Floats:
    """Return the points so that areas run anticlockwise and holes clockwise, as in GeoJSON."""
    starts = own.sizes.cumsum() - own.sizes
    x, y = (own.points - np.repeat(own.points[starts], own.sizes, axis=0)).T
    turns_right = np.add.reduceat(x * np.roll(y, -1) - np.roll(x, -1) * y, starts) < 0
    ahead = np.arange(len(x))
    back = np.repeat(2 * starts + own.sizes - 1, own.sizes) - ahead
    points: Floats = own.points[
        np.where(np.repeat(turns_right != own.is_hole, own.sizes), back, ahead)
    ]
    return points


def _outline(features: Features, numbers: Ints, rows: Ints) -> list[str]:
    """Several features of one zone are its several areas."""
    bank, given = features.job.bank, features.geometry
    if (given.sizes < 4).any():
        raise MapochoError(
            f"a ring of feature {given.features[given.sizes.argmin()] + 1} has no area"
        )
    features.geometry = given = given._replace(points=_anticlockwise(given))
    scenario = bank.scenario
    is_other = features.lie_otherwise(rows, zone_geometry(scenario), len(bank.zones))
    if not len(zones := np.unique(numbers[is_other])):
        return []
    rings = np.column_stack([numbers[given.features], given.is_hole, given.sizes]).astype(np.int64)
    taken = np.isin(rings[:, 0], zones)
    rings = rings[taken]
    points = given.points[ranges((given.sizes.cumsum() - given.sizes)[taken], given.sizes[taken])]
    if kept := scenario.outlines and scenario.outlines.without(zones):
        rings, points = np.vstack([kept.rings.array, rings]), np.vstack([kept.points.array, points])
    bank.put_scenario(replace(scenario, outlines=Outlines.of(rings, points)))
    return [f"{len(zones):,} outline(s) taken"]


def _fill_vectors(features: Features, id_column: str, rows: Ints) -> list[str]:
    """A column of numbers that no vector is named for becomes a new origin vector."""
    bank, done, read = features.job.bank, [], [id_column]
    vectors = {name.lower(): each for name, each in zone_vectors(bank).items()}
    for name, column in features.columns.items():
        is_free = re.fullmatch(r"(?!m[fods]\d+$)[a-z]\w*", name) and not bank.matrices.find(
            f'"{name}"'
        )
        is_new = is_free and column.dtype.kind == "f" and not np.isnan(column).all()
        if name in (id_column, "fid") or not (name in vectors or is_new):
            continue
        read.append(name)
        matrix = vectors.get(name) or bank.matrices.for_result(f'mo"{name}"', "mo")
        stored = bank.matrices.read(matrix)
        given, cells = features.numbers(name), stored.ravel().copy()
        has_value = (rows >= 0) & ~np.isnan(given)
        is_other = has_value & differ(given, cells[rows])
        cells[rows[is_other]] = bank.view().rounded(given[is_other])
        if (clash := has_value & differ(given, cells[rows])).any():
            raise MapochoError(f"zone {bank.zones[rows[clash][0]]} has two values of {name}")
        if is_other.any():
            bank.matrices.write(matrix, cells.reshape(stored.shape))
        if is_other.any() or name not in vectors:
            done.append(f"{name} of {is_other.sum():,} in {matrix.key}")
    features.leave_unread(read, vectors)
    return done
