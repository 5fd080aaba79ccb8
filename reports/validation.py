"""A validation as tables and charts, for the terminal and for the report."""

from collections.abc import Mapping, Sequence

from ..operations.counts.validation import Record, Validation
from .listings import Listing

_WORST = 10
_FIT = {
    "counts": "counts",
    "observed": "observed",
    "modelled": "modelled",
    "geh_under_5": "GEH<5_%",
    "rmse": "RMSE_%",
}
_MEASURES = {
    "geh": "% with GEH under {:g}",
    "percent": "% within {:g} %",
    "rmse": "RMSE, %",
    "slope": "slope",
    "r2": "R2",
}


def _listing(name: str, title: str, columns: Mapping[str, str], rows: Sequence[Record]) -> Listing:
    return Listing(name, title, [*columns.values()], [[row[c] for c in columns] for row in rows])


def _named(record: Record) -> Record:
    return record | {"where": f"{record['where']} {record['name']}".strip()}


def _wanted(test: Record) -> str:
    low, high = test["minimum"], test["maximum"]
    if low is not None and high is not None:
        return f"{low:g} to {high:g}"
    return f"at most {high:g}" if low is None else f"at least {low:g}"


def listings_of(validation: Validation) -> list[Listing]:
    """Return the tables that have any rows: the fit, the worst places and the thresholds."""
    flows = [_named(each) for each in validation.counts if each["geh"] is not None]
    times = [_named(each) for each in validation.counts if each["geh"] is None]
    flows.sort(key=lambda each: -each["geh"])
    times.sort(key=lambda each: -abs(each["percent"] or 0))
    tests = [
        (
            t["kind"],
            _MEASURES[t["measure"]].format(t["tolerance"]),
            _wanted(t),
            t["value"],
            t["outcome"],
        )
        for t in validation.tests
    ]
    kind, place = {"kind": "kind"}, {"kind": "kind", "where": "where"}
    by_kind = kind | _FIT | {"slope": "slope", "r2": "R2"}
    by_flow = place | {"count": "count", "volume": "volume", "percent": "percent", "geh": "GEH"}
    by_time = {"where": "where", "count": "observed", "volume": "modelled", "percent": "percent"}
    problems = {"source": "source", **place, "problem": "problem"}
    test_columns = "kind", "measure", "wanted", "found", "outcome"
    listings = [
        _listing("fit", "The fit, by kind of count", by_kind, validation.summary),
        _listing("bands", "By hourly count", kind | {"band": "band"} | _FIT, validation.bands),
        _listing("worst", "The worst counts", by_flow, flows).first(_WORST),
        _listing("times", "The worst journey times, in minutes", by_time, times).first(_WORST),
        _listing("unmatched", "Counts that match nothing", problems, validation.unmatched),
        Listing("thresholds", "Thresholds", test_columns, tests, is_mixed=True),
    ]
    return [each for each in listings if each.rows]


def scatter_charts(validation: Validation) -> list[str]:
    """Return a chart of modelled against observed flows, and one of journey times."""
    from .charts import scatter_chart

    points: dict[str, tuple[list[float], list[float]]] = {}
    for each in validation.counts:
        observed, modelled = points.setdefault(each["kind"], ([], []))
        observed.append(each["count"])
        modelled.append(each["volume"])
    times = {"journey": points.pop("time")} if "time" in points else {}
    charts = ("counts", "volume", points), ("times", "minutes", times)
    return [scatter_chart(*each) for each in charts if each[2]]
