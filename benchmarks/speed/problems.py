"""The published traffic problems, and the measure by which every answer to them is judged."""

from functools import cached_property
from pathlib import Path

import numpy as np

from mapocho.common.arrays import Floats
from mapocho.databank.bank import Bank
from mapocho.formats.options import ImportOptions
from mapocho.formats.text_files import read_lines
from mapocho.formats.tntp.files import TntpFile, read_tntp
from mapocho.history.imports import import_step

from .timing import QUIET

NAMES = ("Winnipeg", "Barcelona", "Chicago-Sketch", "Austin-sdb", "Berlin-Center")
# Minutes a mile and a cent. They are published with the solutions, and are not in the files.
WEIGHTS = {"Chicago-Sketch": (0.04, 0.0), "chicago-regional": (0.25, 0.1)}
# What the installed command `mapocho` runs. `python -m mapocho` can take 50 ms longer to start.
_PROGRAM = "-c", "from mapocho.cli.main import main; main()"


def _read(path: Path) -> TntpFile:
    file = read_tntp(str(path), read_lines(path))
    assert file is not None, path
    return file


class Problem:
    """Volumes are by link of the net file, in its order."""

    def __init__(self, folder: Path) -> None:
        self.name = folder.name
        (self.net,), (self.trips,) = folder.glob("*_net.tntp"), folder.glob("*_trips.tntp")
        file = _read(self.net)
        self.links = file.rows().columns
        self.zones = file.count("NUMBER OF ZONES")
        self.crosses_zones = file.count("FIRST THRU NODE") == 1
        self.length_weight, self.toll_weight = WEIGHTS.get(self.name, (0.0, 0.0))

    @cached_property
    def demand(self) -> Floats:
        cells, demand = _read(self.trips).trips(), np.zeros((self.zones, self.zones))
        demand[cells.ids("origin") - 1, cells.ids("destination") - 1] = cells.columns["trips"]
        return demand

    def new_bank(self, path: Path) -> Bank:
        bank = Bank.create(path)
        import_step(bank, [str(self.net), str(self.trips)], ImportOptions(), QUIET)
        return bank

    def volumes_in(self, bank: Bank) -> Floats:
        i, j, volume = (
            bank.view().doubles(name, "link") for name in ("@tntp_i", "@tntp_j", "volau")
        )
        return self._in_order(i, j, volume)

    def volumes_of(self, flows: Path) -> Floats:
        columns = _read(flows).rows().columns
        return self._in_order(columns["from"], columns["to"], columns["volume"])

    def _in_order(self, i: Floats, j: Floats, volume: Floats) -> Floats:
        volumes = np.empty(len(self.links["from"]))
        in_bank = np.lexsort((j, i))[-len(volumes) :]
        volumes[np.lexsort((self.links["to"], self.links["from"]))] = volume[in_bank]
        return volumes

    def objective(self, volume: Floats) -> float:
        """Beckmann's, in closed form."""
        link = self.links
        delay = link["B"] * (volume / link["capacity"]) ** link["power"] / (link["power"] + 1)
        charge = self.length_weight * link["length"] + self.toll_weight * link["toll"]
        return float(volume @ (link["time"] * (1 + delay) + charge))

    def command(self, gap: float, flows: Path) -> list[str | Path]:
        """Python's arguments for the one command that takes the files to a file of flows."""
        weights = f"length_weight={self.length_weight}", f"toll_weight={self.toll_weight}"
        files = self.net, self.trips
        return [*_PROGRAM, "assign", *files, f"gap={gap}", *weights, "--flows", flows]

    def agree(self, ours: Floats, theirs: Floats, gap: float) -> bool:
        """Each objective is above the optimum by at most the gap times the total cost.

        That cost is here below twice the objective. tap-b writes six decimals.
        """
        return abs(self.objective(ours) / self.objective(theirs) - 1) <= 2 * gap + 1e-9
