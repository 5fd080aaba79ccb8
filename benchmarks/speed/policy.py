"""Santiago with crowding, a cordon toll and trucks: its time beside the plain model's, and how
well the toll's benefit is known. Every run is a whole command, as a modeller would give it."""

import shutil
from pathlib import Path

import numpy as np

from mapocho.certificate.solution import Solution
from mapocho.certificate.verdict import certify
from mapocho.databank.bank import Bank
from mapocho.reports.benefits import class_benefits

from .timing import command_usage, require, show

_CLOSELY = 1e-5
_SMALL_PART = 0.1  # of the toll, for the rule of a half


def _mapocho(*arguments: object) -> tuple[float, float]:
    """Run a command, and return its seconds and its peak memory in GB."""
    usage = command_usage("-m", "mapocho", *map(str, arguments))
    return usage.seconds, usage.peak_gigabytes


def _solve(bank: str | Path, tolerance: float = 1e-3) -> tuple[int, float, float]:
    """Run STGO and certify it. Return its loops, seconds and GB."""
    seconds, memory = _mapocho("run", "stgo", f"tolerance={tolerance}", "--bank", bank)
    with Bank.open(Path(bank)) as opened:
        require(certify(opened, tolerance).ok, f"{bank} is certified to {tolerance:g}")
        return len(opened.table("convergence").rows), seconds, memory


def _benefits(project: str | Path, base: str | Path) -> tuple[float, float]:
    """Return the travellers' benefit in money, by the logsums and by the rule of a half on L."""
    by_logsums = by_half = 0.0
    with Bank.open(Path(project)) as one:
        other = one.at("base") if str(project).startswith(f"{base}@") else Bank.open(Path(base))
        with other:
            for each in class_benefits(Solution(one), Solution(other)):
                (old, new), b = each.runs, each.who.money_coefficient
                assert each.by_origin is not None
                used = old.trips + new.trips > 0
                fall = old.logsum[used] - new.logsum[used]
                by_half += float(np.sum((old.trips + new.trips)[used] * fall)) / 2 / b
                by_logsums += float(each.by_origin.sum()) / b
    return by_logsums, by_half


def _toll_project(tolls: Path, part: float, folder: Path) -> Path:
    header, *rows = (line.rpartition(",") for line in tolls.read_text("utf-8").splitlines())
    lines = ["".join(header), *(f"{link},{part * float(toll)}" for link, _, toll in rows)]
    folder.mkdir()
    (folder / tolls.name).write_text("\n".join(lines), "utf-8")
    return folder


def measure(santiago: Path, policy: Path, scratch: Path) -> None:
    """`policy` holds the tables that are copied over the model folder `santiago`."""
    folder = scratch / "policy model"
    folder.mkdir()
    for file in (*santiago.iterdir(), *policy.glob("*.csv")):
        shutil.copyfile(file, folder / file.name)
    plain, cold, study = (scratch / name for name in ("plain", "cold", "study"))
    _mapocho("new", plain, "--from", santiago)
    _mapocho("new", cold, "--from", folder)
    compiling = shutil.copytree(cold, scratch / "policy compiling")
    _mapocho("run", "stgo", "tolerance=1", "auto_gap=1e-6", "--bank", compiling)
    runs = {"Plain": _solve(plain), "With the policy tables": _solve(cold)}
    rows = [[name, *run, run[1] / runs["Plain"][1]] for name, run in runs.items()]
    show("Santiago from zero to 1e-3", ("Model", "Loops", "Seconds", "GB", "Ratio"), rows)

    closer = {"With the toll, going on from 1e-3": _solve(cold, _CLOSELY)}
    (folder / "tolls.csv").unlink()
    _mapocho("new", study, "--from", folder, "--warm", cold)
    closer["Without it, warm"] = _solve(study, _CLOSELY)
    for name, part in (("toll", 1), ("small", _SMALL_PART)):
        project = _toll_project(policy / "tolls.csv", part, scratch / f"project {name}")
        _mapocho("scenario", name, "--project", project, "--bank", study)
        closer[f"With {part:.0%} of it, warm"] = _solve(f"{study}@{name}", _CLOSELY)
    rows = [[name, *run] for name, run in closer.items()]
    show(f"The same to {_CLOSELY:g}", ("Run", "Loops", "Seconds", "GB"), rows)

    pairs = {
        "The toll: warm against cold": [_benefits(b, study)[0] for b in (f"{study}@toll", cold)],
        "A small toll: logsums against the rule of a half": _benefits(f"{study}@small", study),
    }
    rows = [[name, a, b, f"{abs(a / b - 1):.4%}"] for name, (a, b) in pairs.items()]
    show("The travellers' benefit, in money", ("", "First", "Second", "Difference"), rows)
