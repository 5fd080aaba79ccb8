"""Carrying out one command."""

from pathlib import Path
from typing import cast

from ...common.errors import MapochoError
from ...common.journal import affect
from ...common.numbers import read_integer
from ...databank.network.scenario import KINDS, Kind
from ...formats.text_files import locate
from ...modules.dialog.session import Session
from . import listing, sketches, statistics
from .aggregation import aggregated
from .calculation import calculate
from .pager import Pager
from .subjects import Elements, elements_of, split_list
from .verbs import Request

_LISTS = {
    "matrices": listing.list_matrices,
    "attributes": listing.list_attributes,
    "tables": listing.list_tables,
}
# The fewest and the most expressions.
_TAKES = {"compare": (2, 2), "lengths": (2, 2), "plot": (1, 2)}
_TAKES |= dict.fromkeys(("histogram", "heatmap", "aggregate", "map"), (1, 1))


class Inspector:
    """It remembers the last table shown, for paging."""

    def __init__(self, session: Session) -> None:
        self._session, self._screen = session, session.screen
        self._pager: Pager | None = None

    def obey(self, request: Request) -> None:
        session, verb = self._session, request.verb
        if verb == "calc":
            done = calculate(session, request)
            if not session.dialog.source.silent:
                self._screen.write(done.text)
        elif verb in _LISTS:
            _LISTS[verb](session, request.subject)
        elif verb in ("path", "strategy"):
            self._route(request)
        elif verb not in ("down", "up", "left", "right"):
            self._of_values(request)
        elif self._pager:
            self._pager.move(self._screen, verb)
        elif not session.bank.is_dry:
            raise MapochoError("nothing has been shown yet", "try: show mf1")

    def _route(self, request: Request) -> None:
        from . import routes

        session = self._session
        zones = routes.zone_pair(session.bank, request)
        setup = (
            routes.chosen_setup(session, request.options.get("by"))
            if request.verb == "strategy"
            else None
        )
        if not session.bank.is_dry:
            routes.show_strategy(session, setup, *zones) if setup else routes.show_path(
                session, *zones
            )

    def _of_values(self, request: Request) -> None:
        texts, bank = split_list(request.subject), self._session.bank
        level = cast(Kind, request.verb[:-1]) if request.verb[:-1] in KINDS else None
        texts = texts or (listing.usual_attributes(bank, level) if level else [])
        fewest, most = _TAKES.get(request.verb, (1, len(texts)))
        if len(texts) == 1 < fewest and len(words := texts[0].split()) == 2:
            texts = words
        if not fewest <= len(texts) <= most:
            raise request.misuse(
                f"{request.verb} takes {fewest} expression(s), with commas between"
            )
        file = self._picture_file(request)
        elements = elements_of(self._session, texts, request.options, level)
        if bank.is_dry:
            return
        if file:
            from .drawing import draw

            affect(lambda: draw(bank, request, elements, texts, file))
            self._screen.write(f"Wrote {file}")
        if not file or request.verb == "compare":
            self._show(request, elements, texts)

    def _picture_file(self, request: Request) -> Path | None:
        if not (name := request.options.get("into", "").strip("'\"")):
            if request.verb in ("map", "plot"):
                raise request.misuse("name a file for the picture")
            return None
        if (path := locate(name)).suffix.lower() not in (".png", ".svg"):
            raise MapochoError(f"a picture cannot be saved as {name}", "name a .png or .svg file")
        self._session.permissions.check_output(path)
        return path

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
            sketches.show_heat_map(
                screen,
                listing.title_of(bank, texts[0]),
                *statistics.full_grid(request, elements, texts[0]),
            )
        elif verb == "aggregate":
            self._page(aggregated(bank, elements, texts[0], request))
        else:
            self._page(listing.pager_of(self._session, elements, texts))

    def _page(self, pager: Pager | None) -> None:
        if pager:
            self._pager = pager
            pager.show(self._screen)
