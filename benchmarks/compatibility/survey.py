"""Running every call site of a corpus, and searching for a state in which it passes."""

import heapq
import re
from collections import defaultdict, deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import count, takewhile
from pathlib import Path

from corpus import Corpus, Site, module_in, parts_of, sites_of
from fitting import Change, choices, facts, foresee, new_memory, supplies
from replay import QUIT, State, Step, copied

from mapocho.common.errors import MapochoError
from mapocho.databank.bank import Bank
from mapocho.interpreter.language.frames import Frame
from mapocho.interpreter.language.macro_files import MacroFile
from mapocho.modules.dialog.questions import without_comment

Verdicts = dict[Site, MapochoError | None]
_SETTER = re.compile(r"~([xyz]|[rt][0-9]+)[-=+*/]")
_PATIENCE = 80  # tries in a row that get no further


class Survey:
    def __init__(self, corpus: Corpus) -> None:
        self._corpus = corpus
        self._entries: defaultdict[Path, list[Frame]] = defaultdict(list)  # as callers made them
        self._answers: set[Site] = set()  # numbers that only look like calls
        self._verdicts: Verdicts = {}

    def run(self) -> Verdicts:
        """A site passes if there is a run of its macro in which every visit to it passes."""
        corpus = self._corpus
        for macro in sorted(corpus.macros.values(), key=lambda x: x.path in corpus.called):
            if macro.path not in corpus.called or not self._is_done(macro):
                self._try_arguments(macro)
        return {
            site: error
            for site, error in sorted(self._verdicts.items())
            if error is None or site not in self._answers
        }

    def _is_done(self, macro: MacroFile) -> bool:
        open_sites = set(sites_of(macro)) - self._answers
        return all(site in self._verdicts and not self._verdicts[site] for site in open_sites)

    def _try_arguments(self, macro: MacroFile) -> None:
        """Stop when every call has passed. Failures are told as the best run met them."""
        runs: list[tuple[Frame, Verdicts]] = []

        def best() -> tuple[Frame, Verdicts]:
            return min(runs, key=lambda run: _shortfall(run[1]))

        def suspects() -> set[int]:
            failed = {x: error for x, error in best()[1].items() if error and self._verdicts[x]}
            return self._corpus.unknown_arguments(macro, failed)

        def frames() -> Iterator[Frame]:
            yield from self._entries[macro.path][:1]
            for text in self._corpus.arguments(macro):
                yield Frame().call(macro, text.split(), text)
            # With no caller to learn from, vary the arguments of the calls that still fail.
            varied: set[int] = set()
            while numbers := suspects() - varied:
                varied.add(number := min(numbers))
                for kind in ("mf", "md", "mo", "ms", "@a", "a", ""):
                    words = list(best()[0].arguments)
                    words[number - 1 : number] = [f"{kind}{number}"]
                    yield Frame().call(macro, words, " ".join(words))

        for frame in frames():
            runs.append((frame, self._macro(macro, frame)))
            self._verdicts |= {site: None for site, error in runs[-1][1].items() if not error}
            self._verdicts = runs[-1][1] | self._verdicts
            if self._is_done(macro):
                break
        self._verdicts |= {x: error for x, error in best()[1].items() if self._verdicts[x]}

    def _macro(self, macro: MacroFile, frame: Frame) -> Verdicts:
        """Run from the top, then from each call that was not reached."""
        verdicts: Verdicts = {}
        states = [State(new_memory(), frame)]
        states += self._follow(states[0], verdicts, whole=True)
        for site in sites_of(macro):
            if site not in verdicts and site not in self._answers:
                states += self._follow(_state_at(site, macro, states), verdicts)
                verdicts.setdefault(site, MapochoError("the call could not be started"))
        return verdicts

    def _follow(self, state: State, verdicts: Verdicts, whole: bool = False) -> Iterator[State]:
        """Yield the state before each step, until the macro ends or fails."""
        site: Site | None = None
        settled: set[str] = set()
        while True:
            yield state
            if module := module_in(state.answer):
                assert state.frame.macro
                site = Site(state.frame.macro.path, state.frame.line, module)
                if site in verdicts and not whole:
                    return
            step, before = self._fit(state, settled)
            for frame in step.callees:
                assert frame.macro
                self._entries[frame.macro.path].append(frame)
            # A stray answer at the main menu is the fault of the call before it.
            if site and not verdicts.get(site):
                verdicts[site] = step.error or _quits_early(state)
            if not step.error:
                self._answers |= {
                    Site(Path(place.file), (place.line or 0) - 1, number)
                    for _, text, place in step.answers
                    if (number := module_in(text))
                }
            if not step.after:
                return
            state = step.after
            settled |= before ^ facts(step.session.bank)
            if module == "3.11":  # the real file would have made and deleted matrices
                settled = {fact for fact in settled if not fact.startswith("m")}

    def _fit(self, state: State, settled: set[str]) -> tuple[Step, set[str]]:
        """Search best first. Return the try that got furthest, and the facts that it began with."""
        order = count()
        queue: list[tuple[int, int, int, State, Change | None]] = [(0, 0, 0, state, None)]
        best: Step | None = None
        seen = set()
        idle = 0
        while queue and idle < _PATIENCE:
            _, is_choice, _, start, change = heapq.heappop(queue)
            bank = Bank(memory := start.memory.copy())
            with suppress(MapochoError):
                if change:
                    change.apply(bank, *change.arguments)
            step = Step(self._corpus, state, Bank(memory.copy()), foresee).run()
            idle += 1
            if not step.error:
                return step, facts(bank)
            if not best or step.progress > best.progress:
                best, idle = step, 0
            # Only a change that alters the outcome is built on.
            if (outcome := (step.progress, step.error.cause)) not in seen:
                seen.add(outcome)
                changed = replace(state, memory=memory)
                for rank, changes in enumerate((supplies(step), choices(step, bank, settled))):
                    for each in changes:
                        heapq.heappush(queue, (-step.progress, rank, next(order), changed, each))
                if best.progress == step.progress and not is_choice:
                    best = step
        assert best
        return best, set()


def _shortfall(verdicts: Verdicts) -> tuple[int, int]:
    """Fewer failures are better, and then later ones."""
    errors = [error for error in verdicts.values() if error]
    return len(errors), -sum(error.place.line or 0 for error in errors if error.place)


def _state_at(site: Site, macro: MacroFile, states: list[State]) -> State:
    """Go on from the nearest state above a site, setting the registers that are set on the way."""
    own = [(f, x) for x in reversed(states) for f in x.frame.outwards() if f.macro is macro]
    frame, state = max((x for x in own if x[0].line <= site.line), key=lambda x: x[0].line)
    passed = [part for x in macro.lines[frame.line + 1 : site.line] for part in parts_of(x)]
    parts = parts_of(macro.lines[site.line])
    first = [module_in(part) for part in parts].index(site.module)
    setters = filter(_SETTER.match, passed + parts[:first])
    start = replace(copied(frame), caller=Frame(), line=site.line, compound=parts, skipping=False)
    start.parts = deque([*setters, *parts[first:]])
    return State(state.memory, start)


def _quits_early(state: State) -> MapochoError | None:
    """A q that was meant for a module ends the program, if the module has already ended."""
    frame = state.frame
    if not frame.macro or without_comment(state.answer).lower() not in QUIT:
        return None
    lines = frame.macro.lines
    if any("~?" in line for line in lines[max(frame.line - 1, 0) : frame.line + 1]):
        return None
    following = takewhile(lambda line: not line.startswith("~:"), lines[frame.line + 1 :])
    if any(module_in(part) for line in following for part in parts_of(line)):
        return MapochoError("q ends the program, and calls follow it", place=frame.places()[0])
    return None
