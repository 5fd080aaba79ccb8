"""The options of import, export and scenario, shared by the command line, console and macros."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any, TypeVar

import click

from ..common.errors import MapochoError, suggestion

KILOMETRES = {"km": 1.0, "m": 0.001, "mi": 1.609344, "ft": 0.0003048}
_DECIMAL_MARKS = {"point": ".", "comma": ","}


def decimal_mark(word: str | None) -> str | None:
    """Return the character for the word "point" or "comma"; None if no word is given."""
    if word and word not in _DECIMAL_MARKS:
        raise MapochoError(f"the decimal mark is 'point' or 'comma', not '{word}'")
    return _DECIMAL_MARKS.get(word or "")


@dataclass(frozen=True)
class ImportOptions:
    """The options of an import. A replay reads them by name, so the names must stay."""

    name: str | None = None
    only: str | None = None
    replace: bool = False
    skip_faults: bool = False
    add_zones: bool = False
    lookup: str | None = None
    decimal: str | None = None
    table: bool = False
    crs: str | None = None
    length_unit: str | None = None
    walk: bool = False
    date: str | None = None
    period: str = "07:00-09:00"
    onto: str | None = None
    own_links: bool = False
    reach: float = 300.0
    connect_zones: bool = False
    prune: bool = False

    def __post_init__(self) -> None:
        if self.length_unit not in (None, *KILOMETRES):
            raise MapochoError(f"the unit of length is one of {', '.join(KILOMETRES)}")
        if not self.reach >= 0:
            raise MapochoError(f"the reach must not be negative, not {self.reach}")


@dataclass(frozen=True)
class ExportOptions:
    """The options of an export."""

    square: bool = False
    side: int | None = None
    crs: str | None = None
    visum: str | None = None


Options = TypeVar("Options", ImportOptions, ExportOptions)


def options_from(form: type[Options], keywords: Mapping[str, Any]) -> Options:
    """Return the options that Python's keywords give."""
    known = [field.name for field in fields(form)]
    for name in keywords.keys() - known:
        raise MapochoError(f"there is no option {name}", suggestion(name, known))
    return form(**keywords)


def given_options(options: ImportOptions | ExportOptions) -> dict[str, Any]:
    """Return the options that do not have their defaults."""
    usual = asdict(type(options)())
    return {name: value for name, value in asdict(options).items() if value != usual[name]}


def flag_of(option: str) -> str:
    """Return an option as it is written on the command line."""
    return "--as" if option == "name" else f"--{option.replace('_', '-')}"


def _together(*decorators: Callable[[Any], Any]) -> Callable[[Any], Any]:
    def decorate(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


decimal_option = click.option(
    "--decimal",
    type=click.Choice(list(_DECIMAL_MARKS), case_sensitive=False),
    help="The decimal mark, where a file leaves it open.",
)
_FILE = click.Path(readable=False)
_crs = click.option("--crs", metavar="CODE", help="The bank's coordinates, such as EPSG:32719.")
import_parameters = _together(
    click.argument("files", nargs=-1, required=True, type=_FILE, metavar="FILE..."),
    click.option("--as", "name", metavar="NAME", help="The matrix or table; GTFS lines' prefix."),
    click.option("--only", metavar="NAME", help="One matrix, column, sheet or layer."),
    click.option("--replace", is_flag=True, help="Replace what has the same name."),
    click.option("--skip-faults", is_flag=True, help="List bad records, and take the rest."),
    click.option("--add-zones", is_flag=True, help="Make a centroid for each new zone."),
    click.option("--prune", is_flag=True, help="GIS: delete what a layer no longer has."),
    click.option("--lookup", metavar="NAME", help="The OMX lookup with the zone numbers."),
    decimal_option,
    click.option("--table", is_flag=True, help="Take a CSV file or sheet as a table."),
    _crs,
    click.option("--length-unit", type=click.Choice(list(KILOMETRES)), help="Of GMNS links."),
    click.option("--walk", is_flag=True, help="Allow walking both ways on all GMNS links."),
    click.option("--connect-zones", is_flag=True, help="GMNS: a new centroid for each zone_id."),
    click.option("--date", metavar="YYYY-MM-DD", help="GTFS: by default, the busiest day."),
    click.option(
        "--period", default=ImportOptions.period, metavar="FROM-TO", help="GTFS: [07:00-09:00]."
    ),
    click.option("--onto", metavar="MODES", help="GTFS: the buses' roads; by default, the cars'."),
    click.option("--own-links", is_flag=True, help="GTFS: keep buses off the roads too."),
    click.option(
        "--reach",
        type=click.FloatRange(0, 1e5),
        default=ImportOptions.reach,
        metavar="METRES",
        help="GTFS: from a stop to its node [300].",
    ),
)
export_parameters = _together(
    click.argument("name"),
    click.argument("file", type=_FILE),
    click.option("--square", is_flag=True, help="A row for each origin, in .csv or .xlsx."),
    click.option("--side", type=click.IntRange(1), metavar="N", help="Of an .emx file's square."),
    click.option("--visum", metavar="V|O", help="A matrix as Visum's $V or $O, in any file."),
    _crs,
)
scenario_parameters = _together(
    click.argument("name", default=""),
    click.option("--from", "copy_of", metavar="SCENARIO", help="By default, the current one."),
    click.option("--project", type=_FILE, metavar="DIR|MACRO", help="How it differs from that."),
    click.option("--title", metavar="TEXT", help="By default, its name."),
    click.option("--replace", is_flag=True, help="Replace the scenario that has this name."),
    click.option("--delete", is_flag=True, help="Make nothing, and delete the scenario."),
    click.option("--rename", metavar="SCENARIO", help="Make nothing, and give that one the name."),
    decimal_option,
)
