"""The benefit to those who travel, in money.

It starts from the logsum benefit over the class's money coefficient b. That alone would not cancel
against revenue, since the model does not weigh every payment by b. Two corrections make it do so:

    nest   A cost u enters L as phi * u, so a fare of 1 costs a rider only phi. The part of the
           logsum benefit that arises in each nest is therefore divided by its phi.
    toll   A toll is felt as toll / value_of_time minutes, by passengers too. That is replaced by
           what is paid, toll * vehicles_per_trip, under the rule of a half.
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


class Gain(NamedTuple):
    """What one class gains, by zone of origin. All but `trips` and `utility` are money."""

    purpose: str
    name: str
    trips: Floats
    utility: Floats
    logsum: Floats
    nest_correction: Floats
    toll_correction: Floats

    @property
    def benefit(self) -> Floats:
        """The corrected benefit."""
        return self.logsum + self.nest_correction + self.toll_correction


def gains(project: Solution, base: Solution, zones: Ints, notes: list[str]) -> Iterator[Gain]:
    """Yield each class's gain."""
    for each in class_benefits(project, base):
        who, blank = each.who, np.full(len(zones), nan)
        notes += each.notes()
        if (utility := each.by_origin) is None:
            yield Gain(who.purpose, who.name, *[blank] * 5)
        elif (b := who.money_coefficient) <= 0:
            notes.append("A class whose money coefficient is not positive has no benefit in money.")
            yield Gain(who.purpose, who.name, each.departures, utility, *[blank] * 3)
        else:
            money = utility / b, _nest_correction(each) / b, np.zeros(len(zones))
            yield Gain(who.purpose, who.name, each.departures, utility, *money)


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
