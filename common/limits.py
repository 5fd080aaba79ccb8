"""Sizes far above what models need, beyond which input is refused at once."""

from .errors import MapochoError

ZONES = 30_000  # a full matrix then takes 7 GB
CALL_DEPTH = 1000
NESTING = 200  # brackets within brackets
TEXT = 100_000  # characters of an expression, or of a macro's line before and after substitution
DATA_LINE = 5_000_000  # characters of a line of any other file
ARCHIVE_BYTES = 8_000_000_000  # unpacked


def check_length(
    text: str, what: str, hint: str = "", kind: type[MapochoError] = MapochoError
) -> None:
    """Refuse a text that is too long, with an error of the given kind."""
    if len(text) > TEXT:
        raise kind(f"{what} has over {TEXT:,} characters", hint)


def check_zones(*counts: int) -> None:
    """Refuse a count of zones that is over the limit."""
    if max(counts, default=0) > ZONES:
        raise MapochoError(f"{max(counts):,} zones are too many; the limit is {ZONES:,}")
