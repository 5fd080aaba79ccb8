"""Carrying out one command."""

import re
from functools import partial

import numpy as np

from ...common.arrays import has_path, total_of
from ...common.errors import MapochoError
from ...common.numbers import read_integer
from ...databank.network.scenario import KINDS
from ...modules.dialog.matrix_questions import flag_doubtful_level
from ...modules.dialog.session import Session
from ...operations.bank.calculation import Calculated, NoZonesError, calculate_result
from ...operations.bank.subjects import Elements, elements_of
from ...reports.cartography.themes import theme_of
from ...reports.files import PICTURES
from . import listing, loads, sketches, statistics
from .aggregation import aggregated
from .display import figure
from .pager import Pager
from .saving import chosen_file, save
from .verbs import Request, split_list

_EQUATION = re.compile(r'((?:[^="]|"[^"]*")+?)\s*=\s*(\S.*)')
_LEVELS = {f"{kind}s": kind for kind in KINDS}
_LISTS = {
    "matrices": listing.list_matrices,
    "attributes": listing.list_attributes,
    "tables": listing.list_tables,
}
# The fewest and the most expressions.
_TAKES = {"compare": (2, 2), "lengths": (2, 2), "plot": (1, 2)}
_TAKES |= dict.fromkeys(("histogram", "heatmap", "map"), (1, 1))


class Inspector:
    """Carries out the one-line commands. It remembers the last table shown, for paging."""

    def __init__(self, session: Session) -> None:
        self._session, self._screen = session, session.screen
        self._pager: Pager | None = None

    def obey(self, request: Request) -> None:
        """Carry out a command. A dry run checks its names, and shows nothing."""
        session, verb = self._session, request.verb
        if verb == "calc":
            self._calculate(request)
        elif verb in _LISTS:
            _LISTS[verb](session, request.subject)
        elif verb in ("path", "strategy"):
            self._route(request)
        elif verb == "explain":
            from .choices import obey_explain

            obey_explain(session, request)
        elif verb in ("riders", "transfers", "stations", "journeys"):
            from . import riders

            self._page(riders.obey(session, request))
        elif verb == "profile":
            loads.obey_profile(session, request)
        elif verb == "overloads":
            self._page(loads.obey_overloads(session, request))
        elif verb == "check":
            from .faults import obey_check

            self._page(obey_check(session, request))
        elif verb not in ("down", "up", "left", "right"):
            self._of_values(request)
        elif self._pager:
            self._pager.move(self._screen, verb)
        elif not session.is_checking:
            raise MapochoError("nothing has been shown yet", "try: show mf1")

    def _calculate(self, request: Request) -> None:
        if not (equation := _EQUATION.fullmatch(request.subject)):
            raise request.misuse("this is no equation")
        flag_doubtful_level(self._session, equation[2])
        try:
            done = calculate_result.run(self._session, equation[1], equation[2], request.options)
        except NoZonesError as error:
            raise request.misuse(error.cause) from None
        if not self._session.dialog.source.silent:
            self._screen.write(_in_words(done))

    def _route(self, request: Request) -> None:
        from . import routes

        session = self._session
        zones = routes.zone_pair(session.bank, request)
        if request.verb == "strategy":
            setup = routes.chosen_setup(session, request.options.get("by"))
            if not session.is_checking:
                routes.show_strategy(session, setup, *zones)
        elif not session.is_checking:
            routes.show_path(session, *zones)

    def _of_values(self, request: Request) -> None:
        texts, bank = split_list(request.subject), self._session.bank
        level = _LEVELS.get(request.verb)
        texts = texts or (listing.usual_attributes(bank, level) if level else [])
        fewest, most = _TAKES.get(request.verb, (1, len(texts)))
        if len(texts) == 1 < fewest and len(words := texts[0].split()) == 2:
            texts = words
        if not fewest <= len(texts) <= most:
            cause = f"{request.verb} takes {fewest} expression(s), with commas between"
            raise request.misuse(cause)
        if request.verb == "aggregate":
            elements = elements_of(self._session, texts, request.options)
            self._page(aggregated(self._session, request, elements, texts))
            return
        file = chosen_file(self._session, request, "a picture", PICTURES)
        if not file and request.verb in ("map", "plot"):
            raise request.misuse("name a file for the picture")
        elements = elements_of(self._session, texts, request.options, level)
        if self._session.is_checking:
            return
        if file and request.verb == "map":
            from .drawing import draw_map

            theme = partial(theme_of, self._session, texts[0], request.options.get("where", ""))
            save(self._session, file, lambda path: draw_map(self._session, request, theme(), path))
            return
        if file:
            from .drawing import draw

            save(self._session, file, partial(draw, bank, request, elements, texts))
        if not file or request.verb == "compare":
            self._show(request, elements, texts)

    def _show(self, request: Request, elements: Elements, texts: list[str]) -> None:
        screen, verb, bank = self._screen, request.verb, self._session.bank
        count = read_integer(request.options.get("first", "10"), "the number after 'first'", 1)
        if verb == "stats":
            statistics.show_statistics(screen, elements, texts)
        elif verb == "top":
            statistics.show_largest(screen, elements, texts, count)
        elif verb == "compare":
            statistics.show_differences(screen, elements, texts, count)
        elif verb in ("histogram", "lengths"):
            sketches.show_histogram(screen, *statistics.counted(request, elements, texts))
        elif verb == "heatmap":
            grid = statistics.full_grid(request, elements, texts[0])
            sketches.show_heat_map(screen, listing.title_of(bank, texts[0]), *grid)
        else:
            self._page(listing.pager_of(self._session, elements, texts))

    def _page(self, pager: Pager | None) -> None:
        if pager:
            self._pager = pager
            pager.show(self._screen)


def _in_words(done: Calculated) -> str:
    if done.noun == "rows":
        return f"{done.name}: {done.selected} rows"
    if done.cells is None:
        voids = f"; this voids the {' and '.join(done.voided)} results" if done.voided else ""
        return f"{done.name}: from {done.selected} {done.noun}{voids}"
    if not done.cells.ndim:
        return f"{done.name} = {figure(float(done.cells))}"
    text = f"{done.name}: the sum is {figure(float(total_of(done.cells)))}"
    missing = np.count_nonzero(~has_path(done.cells))
    return f"{text}; {missing} cells have no path" if missing else text
