"""Time a loop that reads and sets an attribute of every link, and write the medians: FILE.

The times are the processor's, since other work on the machine would lengthen the longer part more.
"""

import gc
import json
import sys
import time
from collections.abc import Iterable
from importlib import import_module
from pathlib import Path
from statistics import median
from typing import Any

ROUNDS = 21
modeller = import_module("inro.modeller").Modeller()
scenario = modeller.scenario
_, *columns = scenario.get_attribute_values("LINK", ["length", "data1"])


class PlainLink:
    """A link with just the two attributes that the loop uses."""

    def __init__(self, length: float, data1: float) -> None:
        self.length, self.data1 = length, data1


def loop(links: Iterable[Any], factor: float) -> None:
    """Read one attribute of each link, and set another."""
    for link in links:
        link.data1 = link.length * factor


seconds: dict[str, list[float]] = {}
for factor in range(2, 2 + ROUNDS):  # other values each time, so that there is something to store
    gc.collect()
    began = time.process_time()
    plain = list(map(PlainLink, *(each.tolist() for each in columns)))
    built = time.process_time()
    loop(plain, factor)
    looped = time.process_time()
    network = scenario.get_network()
    loop(network.links(), factor)
    scenario.publish_network(network)
    published = time.process_time()
    modeller.emmebank.dispose()
    stored = time.process_time()
    for name, start, end in (
        ("plain loop", built, looped),
        ("plain objects and loop", began, looped),
        ("copy, loop and publish", looped, published),
        ("copy, loop, publish and store", looped, stored),
    ):
        seconds.setdefault(name, []).append(end - start)
    assert scenario.get_attribute_values("LINK", ["data1"])[1].tolist() == [x.data1 for x in plain]
    del plain, network
Path(sys.argv[1]).write_text(json.dumps({name: median(own) for name, own in seconds.items()}))
