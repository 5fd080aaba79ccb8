"""The commands `profile` and `overloads`, which set the riders beside the vehicles' room."""

import numpy as np

from ...modules.dialog.screen import Screen
from ...modules.dialog.session import Session
from ...operations.results.load_tables import Profile, load_profile, overloads
from ...operations.results.loads import hours, overloaded, period_of
from ...reports.files import PICTURES, SHEETS, save_profile, save_sheet
from .display import Column, heading, show_columns
from .pager import Pager
from .saving import chosen_file, save
from .verbs import Request

# Riders in seats, standing and beyond the places; then the marks of the seats and of the places.
_MARKS = {True: "░▒█┆│", False: "=+#:|"}  # by whether the screen has such characters
_NARROWEST_BAR, _WIDEST_BAR, _LONGEST_NAME = 12, 60, 20


def obey_profile(session: Session, request: Request) -> None:
    """Show a line's load profile, or save it as a picture or a table."""
    if not (name := request.subject):
        raise request.misuse("name a line")
    if len(name) > 1 and name[0] == name[-1] in "'\"":
        name = name[1:-1]
    bank, file = session.bank, chosen_file(session, request, "a profile", (*PICTURES, *SHEETS))
    period = period_of(bank.scenario, request.options.get("period"))
    profile = load_profile(bank.view(), name, period)
    if session.is_checking:
        return
    if file:
        save(session, file, lambda path: save_profile(path, profile))
    else:
        _show_profile(session.screen, profile)


def _show_profile(screen: Screen, profile: Profile) -> None:
    stops, (seats, places) = profile.stops, profile.room
    riders, marks = stops["riders"], _MARKS[screen.can_show(_MARKS[True])]
    decimals = 0 if riders.max() >= 100 else 1
    columns = [Column.of("node", stops["node"], "bold")]
    if "name" in stops:
        names = [name[:_LONGEST_NAME] for name in stops["name"].tolist()]
        columns.append(Column("name", names, is_text=True))
    for title, word in (("alight", "alightings"), ("board", "boardings"), ("riders", "riders")):
        columns.append(Column(title, [f"{value:z.{decimals}f}" for value in stops[word]]))
    if places:
        columns.append(Column("load", [f"{factor:.2f}" for factor in stops["load_factor"]]))
    room = screen.size()[0] - sum(each.width + 2 for each in columns) - 1
    width = min(max(room, _NARROWEST_BAR), _WIDEST_BAR) - 1
    scale = width / (max(riders.max(), seats, places) or 1)
    bars = [_bar(value, profile.room, scale, marks) for value in riders[:-1].tolist()]
    heading(screen, profile.title)
    show_columns(screen, [*columns, Column("", [*bars, ""], is_text=True, style="cyan")])

    peak = int(riders.argmax())
    busiest = "-".join(map(str, stops["node"][peak : peak + 2]))
    screen.write(
        f"{stops['boardings'].sum():.{decimals}f} board in {hours(profile.period)}; "
        f"at most {riders[peak]:.{decimals}f} are aboard, on {busiest}."
    )
    if not places:
        return screen.write("The line's vehicle has no capacity.")
    over = len(overloaded(riders, stops["places"]))
    screen.write(
        f"The line has {seats:.0f} seats ({marks[3]}) and {places:.0f} places ({marks[4]}); "
        + (f"{over} segment(s) have more riders." if over else "no segment has more riders.")
    )
    key = f"{marks[0]} seated  {marks[1]} standing  {marks[2]} over capacity"
    return screen.styled([(key, "dim")])


def _bar(riders: float, room: tuple[float, float], scale: float, marks: str) -> str:
    """Return a bar of so many characters a rider. It covers the marks that it passes."""
    seats, places = room
    length, seated, full = (round(value * scale) for value in (riders, seats, places or riders))
    if len(overloaded(np.array([riders]), np.array([places]))):
        length = max(length, full + 1)  # however few they are, riders without a place show
    cells = [" "] * (max(length, seated, full) + 1)
    if places:
        cells[seated] = marks[3] if seats else " "
        cells[full] = marks[4]
    for at in range(length):
        cells[at] = marks[2] if at >= full else marks[1] if places and at >= seated else marks[0]
    return "".join(cells).rstrip()


def obey_overloads(session: Session, request: Request) -> Pager | None:
    """Return the table of the overloaded segments, unless it goes to a file or is empty."""
    if request.subject:
        raise request.misuse(f"'{request.subject}' has no meaning here")
    if (by_line := "by" in request.options) and request.options["by"].lower() != "line":
        raise request.misuse("overloads can only be listed by line")
    file, test = chosen_file(session, request, "a table", SHEETS), request.options.get("where", "")
    period = period_of(session.bank.scenario, request.options.get("period"))
    columns = overloads(session, period, test, by_line)
    if session.is_checking:
        return None
    if file:
        save(session, file, lambda path: save_sheet(path, "overloads", columns))
        return None
    if not (count := len(columns["line"])):
        which = "such segment" if test else "segment"
        session.screen.write(f"No {which} has more riders than places in {hours(period)}.")
        return None
    lines, segments = len(np.unique(columns["line"])), int(np.sum(columns.get("segments", count)))
    keys = {title: columns.pop(title) for title in ("line", "segment", "i", "j")}
    return Pager(
        f"{segments} segment(s) of {lines} line(s) have more riders than places in {hours(period)}",
        count,
        lambda rows: {title: values[rows] for title, values in keys.items()},
        list(columns),
        [values.round(6) for values in columns.values()],  # so that whole numbers show as such
    )
