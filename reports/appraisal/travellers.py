"""The benefit to those who travel, in money.

It starts from the logsum benefit over the class's money coefficient b. That alone would not cancel
against revenue, since the model does not weigh every payment by b. Two corrections make it do so:

    nest   A cost u enters L as phi * u, so a fare of 1 costs a rider only phi. The part of the
           logsum benefit that arises in each nest is therefore divided by its phi.
    toll   The toll that is felt is replaced by the one that is paid; see `tolls`.
"""

from collections.abc import Iterator
from math import nan
from typing import NamedTuple

import numpy as np
from scipy.special import exprel

from ...certificate.choice import destination_choice
from ...certificate.solution import Solution
from ...common.arrays import Floats, Ints
from ..benefits import ClassBenefit, Destinations, class_benefits, on_zones
from .tolls import Driving, fixed_demand_gains, toll_correction


class Gain(NamedTuple):
    """What one class gains, by zone of origin. All but `trips` and `utility` are money."""

    purpose: str
    name: str
    trips: Floats
    utility: Floats
    logsum: Floats
    nest_correction: Floats
    toll_correction: Floats
    fixed_demand: Floats

    @property
    def benefit(self) -> Floats:
        """The corrected benefit."""
        return self.logsum + self.nest_correction + self.toll_correction + self.fixed_demand


def gains(
    project: Solution, base: Solution, zones: Ints, notes: list[str], missing: list[str]
) -> Iterator[Gain]:
    """Yield the gain of each class of travellers, and then of each class of fixed demand."""
    blank, none = np.full(len(zones), nan), np.zeros(len(zones))
    driving = Driving(base, zones), Driving(project, zones)
    for each in class_benefits(project, base):
        who = each.who
        notes += each.notes()
        if (utility := each.by_origin) is None:
            yield Gain(who.purpose, who.name, blank, blank, blank, blank, blank, none)
        elif min(run.who.money_coefficient for run in each.runs) <= 0:
            notes.append("A class whose money coefficient is not positive has no benefit in money.")
            yield Gain(who.purpose, who.name, each.departures, utility, blank, blank, blank, none)
        else:
            b = who.money_coefficient
            money = utility / b, _nest_correction(each) / b, toll_correction(each, *driving)
            yield Gain(who.purpose, who.name, each.departures, utility, *money, none)
    for name, vehicles, gain in fixed_demand_gains(project, base, zones, notes, missing):
        yield Gain("fixed_demand", f"fixed_{name}", vehicles, blank, none, none, none, gain)


def _nest_correction(benefit: ClassBenefit) -> Floats:
    """Return by origin the utility that each nest gives, times 1 / phi - 1.

    At a common xi, an origin's cost A has exp(-beta A) = sum of the nests' weights. Its fall is
    shared among the nests by the changes of their weights, which suits a new nest too.
    """
    is_used = benefit.departures > 0
    xi = (benefit.runs[0].xi + benefit.runs[1].xi) / 2
    costs, excesses = [], []
    for run in benefit.runs:
        cost, shares = destination_choice(run.who, run.logsum, xi)
        costs.append(np.where(is_used, cost, 0))
        excesses.append((shares * _mean_excess(run)).sum(axis=1))
    beta = benefit.who.beta
    fall = beta * (costs[0] - costs[1])
    per_trip = (excesses[1] / exprel(-fall) - excesses[0] / exprel(fall)) / beta
    return np.asarray(benefit.departures * per_trip)


def _mean_excess(run: Destinations) -> Floats:
    """Return by pair the mean of 1 / phi - 1 over the trips."""
    by_mode = run.solution.trips(run.who)
    total, excess = np.zeros((2, *[len(run.solution.bank.zones)] * 2))
    for nest in run.who.nests:
        trips = sum(by_mode[mode] for mode in nest.modes)
        total += trips
        excess += (1 / nest.phi - 1) * trips
    return on_zones(run.solution, excess / np.where(total > 0, total, 1), run.zones)
