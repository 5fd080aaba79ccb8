"""Coordinate systems. A scenario has one, for its nodes and the shapes of its links, or none."""

import numpy as np

from ...common.arrays import Array, Floats, find
from ...common.errors import AbsentError, MapochoError
from ...databank.bank import Bank

DEGREES = "EPSG:4326"
HINT = "give it with --crs, or enter it at the main menu: crs=EPSG:32719"
_METRES_PER_DEGREE = 111_195
_FIRST_UTM_NORTH, _FIRST_UTM_SOUTH = 32601, 32701  # EPSG's codes of the 60 zones of 6 degrees


def checked_crs(text: str) -> str:
    """Return the usual name of the coordinate system that a user means, such as EPSG:32719."""
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        system = CRS.from_user_input(f"EPSG:{text}" if text.isdecimal() else text)
    except CRSError:
        system = None
    if system is None or not (system.is_geographic or system.is_projected):
        raise MapochoError(f"'{text}' is no known coordinate system", "write, say, EPSG:32719")
    return str(system.to_string())


def name_crs(bank: Bank, text: str) -> None:
    """Name the system of the current scenario, and of any other whose system is not known."""
    scenarios = [each for each in bank.scenarios if each is bank.scenario or not each.crs]
    bank.set_crs(checked_crs(text), scenarios)


def convert(points: Array, source: str, target: str) -> Floats:
    """Return points in another system: rows of x and y, or of longitude and latitude."""
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    result = points = np.asarray(points, np.float64).reshape(-1, 2)
    if source != target:
        try:
            transformer = Transformer.from_crs(source, target, always_xy=True)
        except ProjError as error:
            raise MapochoError(f"{source} cannot be converted to {target}: {error}") from None
        xs, ys = points.T.tolist()
        result = np.column_stack(transformer.transform(xs, ys))
    in_degrees = result if target == DEGREES else points if source == DEGREES else 0 * points
    if (wrong := ~(np.isfinite(result) & (np.abs(in_degrees) <= (180, 90))).all(axis=1)).any():
        x, y = points[wrong.argmax()]
        raise MapochoError(f"the point {x:g}, {y:g} cannot be in {source}", "check x, y and system")
    return result


def into_scenario(bank: Bank, points: Array, source: str) -> Floats:
    """Return points in the system of the current scenario.

    If it has none, it takes the source's or, if that is in degrees, the local UTM zone.
    """
    if not bank.crs and len(points):
        longitude, latitude = np.median(convert(points, source, DEGREES), axis=0)
        first = _FIRST_UTM_NORTH if latitude >= 0 else _FIRST_UTM_SOUTH
        zone = first + int((longitude + 180) // 6) % 60
        bank.set_crs(f"EPSG:{zone}" if source == DEGREES else source, [bank.scenario])
    return convert(points, source, bank.crs or source)


def move_nodes(bank: Bank, known_as: Array, numbers: Array, points: Floats) -> None:
    """Give each node the point that has the number which it is known as, if there is one."""
    order, places = np.argsort(numbers), bank.scenario.node_points()
    position = find(numbers[order], known_as)
    places[position >= 0] = points[order[position[position >= 0]]]
    x, y = (bank.view().rounded(column.copy()) for column in places.T)
    bank.put_scenario(bank.scenario.with_columns("node", {"xi": x, "yi": y}))


def require_crs(bank: Bank) -> None:
    """Refuse a scenario that has nodes and no known coordinate system."""
    if bank.scenario.count("node") and not bank.crs:
        raise AbsentError("the coordinate system of the network is not known", HINT)


def local_metres(degrees: Floats, latitude: float) -> Floats:
    """Return points on a plane whose scale is true at a latitude, as is enough for a region."""
    return np.asarray(degrees * (np.cos(np.radians(latitude)), 1) * _METRES_PER_DEGREE)
