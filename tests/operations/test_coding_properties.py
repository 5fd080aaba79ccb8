"""What holds after any sequence of edits."""

import random
import warnings
from itertools import pairwise

import numpy as np
import pytest

import mapocho as api
from mapocho.modules.network.edit_forms import FORMS, read_edit

from ..coded_town import copy_town, hashes, skims

pytestmark = pytest.mark.filterwarnings("ignore::mapocho.MapochoWarning")


def any_edit(bank, rng):
    """Return a command that is well formed, and about things that exist. It may be refused."""
    nodes, segments = bank.nodes()["i"].tolist(), bank.segments()
    links = [f"{row.i} {row.j}" for row in bank.links().itertuples()]
    line = rng.choice(segments["line"].tolist())
    stops = segments.query("line == @line")["i"].tolist()

    def node():
        return rng.choice(nodes)

    def point():
        return f"{rng.uniform(-1, 5):.2f} {rng.uniform(-2, 1):.2f}"

    def maybe(word):
        return rng.choice(["", word])

    link, name = rng.choice(links), f"N{rng.randrange(1000)}"
    return rng.choice(
        [
            f"add node at {point()}",
            f"add zone at {point()} like 1",
            f"add station at {point()} like 71",
            f"move node {node()} to {point()} {maybe('stretching')}",
            f"connect node {node()} modes=w",
            f"delete node {node()}",
            f"add link {node()} {node()} like {link} {maybe('both')}",
            f"reshape link {link} via {point()}, {point()} {maybe('stretching')}",
            *[f"split link {link} at {point()} {maybe('oneway')} {maybe('stopping')}"] * 2,
            *[f"merge links at {max(nodes)}"] * 2,
            f"set link {link} modes={rng.choice(['-b', '+m', 'cw'])}",
            f"delete link {link} {maybe('both')}",
            f"add line {name} through {node()} {node()} like {line} {maybe('building')}",
            f"extend line {line} {rng.choice(['from', 'to'])} {node()} {maybe('building')}",
            f"cut line {line} from {rng.choice(stops)}",
            f"reroute line {line} through {stops[0]} {node()} {stops[-1]} {maybe('building')}",
            f"reverse line {line} {maybe(f'as {name}')} {maybe('building')}",
            f"copy line {line} as {name}",
        ]
    )


def assert_lines_lie_on_the_network(bank):
    modes = {(row.i, row.j): row.modes for row in bank.links().itertuples()}
    letters = dict(bank.lines()[["line", "mode"]].to_numpy())
    for line, own in bank.segments().groupby("line"):
        ridden = list(zip(own["i"], own["j"], strict=True))
        assert all(letters[line] in modes[link] for link in ridden)
        assert all(first[1] == second[0] for first, second in pairwise(ridden))
    assert set(letters) == set(bank.segments()["line"])


@pytest.mark.parametrize("seed", range(3))
def test_lines_stay_on_the_network_and_undo_restores_the_hashes(seed, mapocho):
    bank, rng = copy_town(), random.Random(seed)
    states = [hashes(bank)]
    while len(states) <= 15:
        form, arguments = read_edit(any_edit(bank, rng))
        assert read_edit(form.spelt(arguments)) == (form, arguments)
        try:
            getattr(bank, form.function)(**arguments)
        except api.MapochoError:
            assert hashes(bank) == states[-1]
            continue
        assert_lines_lie_on_the_network(bank)
        states.append(hashes(bank))
    assert mapocho("replay", "again", "--bank", "B").status == 0
    for state in reversed(states[:-1]):
        bank.undo()
        assert hashes(bank) == state


@pytest.mark.parametrize("seed", range(3))
def test_splits_leave_the_skims_as_they_were(seed):
    bank, rng = copy_town(), random.Random(seed)
    before = skims(bank)
    assert (before[:, [0, 1], [1, 0]] < 100).all()
    with warnings.catch_warnings(action="error"):
        for _ in range(10):
            link = rng.choice(bank.links()[["i", "j"]].to_numpy().tolist())
            bank.split_link(link, rng.uniform(0.1, 0.9), oneway=rng.random() < 0.3)
    np.testing.assert_allclose(skims(bank), before, rtol=1e-7)


def test_every_edit_is_a_method_with_the_parameters_of_its_command():
    for form in FORMS.values():
        parameters = getattr(api.Bank, form.function).__signature__.parameters
        assert {slot.parameter for slot in form.slots} == set(parameters) - {"self"}
