"""Saving what a command shows: a table as a sheet, and a picture."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from ..common.arrays import Array
from ..common.errors import MapochoError
from ..formats.listings import listing_of
from ..formats.sheets.csv_export import csv_lines
from ..formats.text_files import replacing, write_lines
from ..operations.results.load_tables import Profile
from .listings import Listing

SHEETS, PICTURES = (".csv", ".xlsx"), (".png", ".svg")


def check_format(path: Path, what: str, suffixes: Sequence[str]) -> None:
    """Refuse a file whose extension names none of some formats."""
    if path.suffix.lower() not in suffixes:
        hint = f"name a {', '.join(suffixes[:-1])} or {suffixes[-1]} file"
        raise MapochoError(f"{what} cannot be saved as {path.as_posix()}", hint)


def save_sheet(path: Path, title: str, columns: Mapping[str, Array]) -> None:
    """Write columns as a CSV file, or as a workbook whose one sheet has a title."""
    check_format(path, "a table", SHEETS)
    listing = listing_of(columns)
    if path.suffix.lower() == ".csv":
        return write_lines(path, csv_lines(listing))
    from ..formats.sheets.workbooks import check_fits, write_workbook

    check_fits(listing)
    return write_workbook(path, title, listing)


def save_workbook(path: Path, listings: Iterable[Listing]) -> None:
    """Write tables as the sheets of one workbook."""
    from ..formats.sheets.workbooks import write_sheets

    if path.suffix.lower() != ".xlsx":
        raise MapochoError(f"a workbook cannot be saved as {path.as_posix()}", "name a .xlsx file")
    write_sheets(path, {listing.name: listing.spelt() for listing in listings})


def save_picture(path: Path, image: bytes) -> None:
    """Write a picture, whole or not at all."""
    with replacing(path) as partial_file:
        partial_file.write_bytes(image)


def save_profile(path: Path, profile: Profile) -> None:
    """Write a line's load profile as a picture or a sheet, as the file's extension says."""
    check_format(path, "a profile", (*PICTURES, *SHEETS))
    if path.suffix.lower() in SHEETS:
        return save_sheet(path, "profile", profile.stops)
    from .profiles import profile_picture

    return save_picture(path, profile_picture(profile, path.suffix[1:].lower()))
