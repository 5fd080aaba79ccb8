"""Reading trips, which are never the "no path" of a skim, and are negative only in an analysis."""

import numpy as np

from ..common.arrays import NO_PATH, UNREACHABLE, Array, Floats, Mask, has_path
from ..common.errors import MapochoError
from ..common.memory import check_room_for_matrix
from ..databank.bank import Bank
from ..databank.matrices import Matrix


def _at(bank: Bank, values: Array, position: np.integer) -> str:
    zones = bank.zones[list(np.unravel_index(position, values.shape))]
    return f" at zone {'-'.join(map(str, zones))}" if len(zones) else ""


def _too_large(bank: Bank, values: Array, name: str, role: str) -> MapochoError:
    worst = np.abs(values).argmax()
    return MapochoError(
        f"{name} is too large to be {role}: it holds {values.flat[worst]:.3g}"
        f"{_at(bank, values, worst)}",
        f"{NO_PATH:g} means no path; is it a skim, or did a calculation overflow?",
    )


def not_negative(bank: Bank, matrix: Matrix, where: Mask | bool = True) -> Floats:
    """Return a matrix's cells as doubles; 0 outside `where`."""
    values: Floats = np.where(where, bank.matrices.read(matrix), 0).astype(np.float64, copy=False)
    if values.min(initial=0) < 0:
        raise MapochoError(f"{matrix.label} is negative{_at(bank, values, values.argmin())}")
    return values


def totals_of(bank: Bank, matrix: Matrix, where: Mask | bool = True) -> Floats:
    """Return the totals that a balancing is to meet."""
    if not has_path(values := not_negative(bank, matrix, where)).all():
        raise _too_large(bank, values, matrix.label, "a total")
    return values


def seed_of(bank: Bank, matrix: Matrix, where: Mask) -> Floats:
    """Return a matrix to balance. It has no scale, but a cell without a path would draw all."""
    values = not_negative(bank, matrix, where)
    if (is_skim := values == float(bank.dtype.type(NO_PATH))).any():
        raise _too_large(bank, values * is_skim, matrix.label, "balanced")
    return values


def check_trips(bank: Bank, trips: Array, name: str) -> None:
    """Refuse values so large that they cannot be trips."""
    if max(trips.max(initial=0), -trips.min(initial=0)) >= UNREACHABLE:
        raise _too_large(bank, trips, name, "a demand")


def demand_of(bank: Bank, reference: str) -> Floats:
    """Return a matrix of any type by origin and destination."""
    check_room_for_matrix(len(bank.zones), copies=2)
    matrix = bank.matrices.get(reference)
    check_trips(bank, not_negative(bank, matrix), matrix.label)
    return bank.matrices.full(matrix)


def analysed_demand(bank: Bank, reference: str) -> Floats:
    """Return a matrix to load on saved paths. It may be a change of demand, and so be negative."""
    check_room_for_matrix(len(bank.zones), copies=2)
    matrix = bank.matrices.get(reference)
    check_trips(bank, bank.matrices.read(matrix), matrix.label)
    return bank.matrices.full(matrix)
