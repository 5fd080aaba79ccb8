"""STGO on the paper sample, and on a city with ten times its pairs of zones and its links."""

import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from mapocho.databank.bank import Bank
from mapocho.history.making import make_bank
from mapocho.samples.city import write_city
from mapocho.samples.sizes import SIZES, FirstNodes, Size

from .stgo import Profile, profile
from .timing import QUIET, show

_PAPER = SIZES["paper"]
# Its streets are closer, so a line of the same length has more segments.
TENFOLD = _PAPER._replace(
    name="tenfold",
    zones=835,
    lots=149,
    stations=149,
    nodes=13_300,
    links=56_060,
    segments=190_001,
    radius=22.0,
    trips=4_900_000,
    first=FirstNodes(1001, 2001, 20_001, 21_001),
)


def generated_bank(size: Size, scratch: Path) -> Path:
    if not Bank.exists(path := scratch / f"{size.name}-bank"):
        write_city(scratch / size.name, size)
        make_bank(path, scratch / size.name, QUIET)
    return path


def _alone(warm_up: Path, fresh: Path, copy: Path) -> tuple[Profile, float]:
    """Return a run, and this process's peak memory in GB."""
    import resource

    profile(warm_up, copy)
    run, unit = profile(fresh, copy), 1 if sys.platform == "darwin" else 1024
    return run, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9


def _figures(size: Size, scratch: Path) -> dict[str, float]:
    """Step 6 does about a loop's work again."""
    banks = generated_bank(SIZES["small"], scratch), generated_bank(size, scratch)
    # A spawned process would start with this one's peak of memory.
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as process:
        run, peak = process.submit(_alone, *banks, scratch / "grown").result()
    zones, loops = size.zones + size.lots, len(run.loops)
    return {
        "Work: pairs of zones, thousands": zones**2 / 1e3,
        "Work: pairs times parking zones, millions": zones**2 * size.lots / 1e6,
        "Work: zones times links, millions": zones * size.links / 1e6,
        "Work: zones times (links + segments), millions": zones
        * (size.links + size.segments)
        / 1e6,
        "Loops": loops,
        "Whole run, s": run.whole,
        "Mean loop, s": sum(run.loops) / loops,
        **{f"{part}, s a loop": seconds / (loops + 1) for part, seconds in run.parts.items()},
        "Peak memory, GB": peak,
    }


def measure(scratch: Path) -> None:
    small, large = _figures(_PAPER, scratch), _figures(TENFOLD, scratch)
    rows = [[name, small[name], large[name], large[name] / small[name]] for name in small]
    show("Growth", ("", "`paper`", "Tenfold", "Ratio"), rows)
