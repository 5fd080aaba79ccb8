"""A command as its help, its completion and the manual's reference all know it."""

from typing import NamedTuple


class Topic(NamedTuple):
    """How a command is written, and what it does."""

    usage: str
    meaning: str
