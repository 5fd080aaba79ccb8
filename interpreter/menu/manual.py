"""Searching the manual for some words: the jobs that they name, and the passage that explains them.

The jobs are the rows of the tables in docs/jobs.md.
"""

import math
import re
import textwrap
from collections.abc import Iterator, Sequence
from functools import cache
from importlib.resources import files
from typing import NamedTuple

_PACKAGE = f"{__name__.partition('.')[0]}.docs"
_NOT_SEARCHED = ("jobs.md", "reference.md")  # help gives those in its own way
_LINK = re.compile(r"\[([^\]]*)\]\(([^)]*)\)")
_BLOCK = re.compile(r"```\w*\n(?s:.*?)```|(?:^.+\n)+", re.MULTILINE)
_MOST_JOBS, _MOST_PLACES, _EXAMPLE_LINES = 4, 4, 10
_IN_HEADING = 4  # what a word in a heading is worth, beside the logarithm of its count in the text


class Job(NamedTuple):
    """Something that a modeller does, an example of its command, and the page that explains it."""

    task: str
    command: str
    page: str


class _Passage(NamedTuple):
    page: str
    heading: str
    blocks: list[str]  # paragraphs, tables and examples


def _plain(text: str) -> str:
    return re.sub(r"`|\*\*", "", _LINK.sub(r"\1", text)).replace("\\|", "|")


def _cells(row: str) -> list[str]:
    return [cell.strip() for cell in re.split(r"(?<!\\)\|", row)[1:-1]]


def jobs() -> list[Job]:
    """Return the jobs of the manual's list."""
    rows = map(_cells, (files(_PACKAGE) / "jobs.md").read_text("utf-8").splitlines())
    return [
        Job(_plain(row[0]), _plain(row[1]), link[2])
        for row in rows
        if row and (link := _LINK.search(row[-1]))
    ]


def _wrap(text: str, width: int, indent: str, further: str = "") -> list[str]:
    return textwrap.TextWrapper(width, indent, indent + further, break_on_hyphens=False).wrap(text)


def job_lines(chosen: Sequence[Job], width: int) -> Iterator[str]:
    """Yield each of some jobs, with its page and its command."""
    for job in chosen:
        yield from _wrap(f"{job.task} ({job.page.partition('#')[0]})", width, "")
        yield from _wrap(job.command, width, "    ", "    ")


def examples_of(command: str, width: int) -> list[str]:
    """Return the jobs that a command of the command line does, each with its page and example."""
    own = [job for job in jobs() if job.command.startswith(f"mapocho {command} ")]
    return list(job_lines(own[:_MOST_JOBS], width))


@cache
def _passages() -> list[_Passage]:
    passages = []
    for page in sorted(files(_PACKAGE).iterdir(), key=lambda each: each.name):
        if page.name.endswith(".md") and page.name not in _NOT_SEARCHED:
            for block in _BLOCK.findall(page.read_text("utf-8")):
                if block.startswith("#"):
                    passages.append(_Passage(page.name, _plain(block.strip("# \n")), []))
                elif passages:
                    passages[-1].blocks.append(block)
    return passages


def _patterns(words: str) -> list[re.Pattern[str]]:
    """A word also finds its plural, its singular and its longer forms."""
    stems = (
        word.removesuffix("s") if len(word) > 3 else word for word in re.findall(r"[^\s_-]+", words)
    )
    return [re.compile(rf"(?<![a-z0-9]){re.escape(stem)}", re.IGNORECASE) for stem in stems]


def _is_example(block: str) -> bool:
    return block.startswith(("```", "    "))


def _excerpt(passage: _Passage, patterns: Sequence[re.Pattern[str]], width: int) -> Iterator[str]:
    """Yield the first paragraph or row that has the most of the words, and the nearest example."""

    def found_in(text: str) -> int:
        return sum(bool(each.search(text)) for each in patterns)

    prose = [block for block in passage.blocks if not _is_example(block)]
    parts = [part for block in prose for part in re.split(r"\n(?=[|-] )", block)]
    if parts:
        best = parts[0] if found_in(passage.heading) == len(patterns) else max(parts, key=found_in)
        text = ": ".join(filter(None, _cells(best.partition("\n")[0]))) if best[0] == "|" else best
        yield from _wrap(" ".join(_plain(text).split()), width, "  ")
    of_page = (each.blocks for each in _passages() if each.page == passage.page)
    examples = [block for block in passage.blocks if _is_example(block)]
    examples = examples or [b for own in of_page for b in own if _is_example(b) and found_in(b)]
    if examples:
        best = max(examples, key=lambda block: (found_in(block), "mapocho " in block))
        lines = textwrap.dedent(re.sub(r"```\w*\n?", "", best)).splitlines()
        yield ""
        for line in [*lines[:_EXAMPLE_LINES], "..."] if len(lines) > _EXAMPLE_LINES else lines:
            yield from _wrap(line, width, "    ", "    ")


def search(words: str, width: int) -> list[str]:
    """Return what the manual has on some words, wrapped to a width; nothing if it lacks any."""
    if not (patterns := _patterns(words)):
        return []

    def merit(passage: _Passage) -> float:
        text, total = "".join(passage.blocks), 0.0
        for pattern in patterns:
            times, is_title = len(pattern.findall(text)), bool(pattern.search(passage.heading))
            if not (times or is_title):
                return 0.0
            total += math.log1p(times) + _IN_HEADING * is_title
        return total

    named = [job for job in jobs() if all(each.search(job.task) for each in patterns)][:_MOST_JOBS]
    lines = list(job_lines(named, width))
    home = named[0].page.partition("#")[0] if named else ""
    ranked = [(each.page == home, own, each) for each in _passages() if (own := merit(each))]
    if places := [each for *_, each in sorted(ranked, key=lambda row: row[:2], reverse=True)]:
        best, *others = places[: 1 + _MOST_PLACES]
        lines += [*([""] if lines else []), *_wrap(f"{best.heading} ({best.page})", width, "")]
        lines += _excerpt(best, patterns, width)
        if others:
            named_places = "; ".join(f"{each.heading} ({each.page})" for each in others)
            lines += ["", *_wrap(f"See also: {named_places}", width, "")]
    if lines:
        lines += ["", *_wrap(f"The manual is in {files(_PACKAGE)}", width, "")]
    return lines
