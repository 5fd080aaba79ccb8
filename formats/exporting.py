"""Exporting a part of a bank, in the format that the file's extension names."""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ..common.errors import MapochoError, NotBuiltError, suggestion
from ..common.limits import check_zones
from ..common.memory import check_room_for_matrix
from ..databank.bank import Bank
from ..databank.matrices import Matrix, check_kind
from ..databank.network.scenario import KINDS, Kind
from . import listings
from .archives import write_zip
from .emme import batch_export
from .emme.packages import package_members
from .gis import binary_files
from .gis.coordinates import HINT, checked_crs
from .gis.geojson import feature_lines
from .gis.layers import LAYERS, Layer, layer_of
from .gis.plausibility import area_doubt
from .gmns.exporting import gmns_files
from .job import counts
from .matrices.binary import write_emx, write_mtx
from .matrices.visum import visum_lines
from .model_folder.exporting import left_behind, model_files
from .model_folder.staleness import stale_notes
from .options import ExportOptions, flag_of, given_options
from .sheets.csv_export import csv_lines
from .text_files import write_folder, write_lines
from .tntp import exporting as tntp_export


class Export(NamedTuple):
    """An export that has been checked, and is still to be written."""

    summary: str
    write: Callable[[], None]


class _Request(NamedTuple):
    bank: Bank
    name: str
    path: Path
    options: ExportOptions
    warn: Callable[[str], None]
    parts: list[str]  # of the bank that go into the file, named as in databank/basis.py
    options_used: set[str]

    def holds_results(self, *kinds: Kind) -> None:
        columns = self.bank.scenario.columns
        self.parts.extend(f"{kind} {name}" for kind in kinds for name in columns[kind])

    def wrote(self, what: str, write: Callable[..., None], *arguments: object) -> Export:
        return Export(f"Wrote {what} to {self.path}", partial(write, self.path, *arguments))

    def text(self, lines: Iterable[str]) -> Export:
        return self.wrote(self.name, write_lines, lines)

    def matrix(self, *kinds: str, others: Iterable[str] = ()) -> Matrix:
        """`others` are the further names that the format takes."""
        if (matrix := self.bank.matrices.find(self.name)) is None:
            known = [*others, *(each.name for each in self.bank.matrices if each.name)]
            cause = f"the bank has no matrix or table named {self.name}"
            if self.name in (*self.bank.tables, *listings.ELEMENTS, "network"):
                cause = f"{self.name} cannot be written in this format"
            takes = ", ".join(["a matrix", *(n for n in others if n not in self.bank.tables)])
            raise MapochoError(cause, suggestion(self.name, known) or f"it takes {takes}")
        check_kind(matrix, kinds)
        self.parts.append(f"matrix {matrix.key}")
        return matrix

    def matrices(self, *kinds: str, others: Iterable[str] = ()) -> list[Matrix]:
        """The name is `matrices`, for all of them, or a list with commas."""
        if self.name.lower() == "matrices":
            stored = [each for each in self.bank.matrices if each.number > 0]
            if found := [each for each in stored if each.kind in kinds or not kinds]:
                self.parts.extend(f"matrix {each.key}" for each in found)
                return found
            raise MapochoError("the bank has no matrix that this format could hold")
        names = re.findall(r'(?:"[^"]*"|[^,"])+', self.name) or [self.name]
        return [self._replace(name=name.strip()).matrix(*kinds, others=others) for name in names]


def _sheet(request: _Request) -> Export:
    bank, name = request.bank, request.name
    if kind := listings.ELEMENTS.get(name.lower()):
        request.holds_results(kind)
        listing = listings.listing_of(listings.element_columns(bank, kind))
    elif name in bank.tables:
        request.parts.append(f"table {name}")
        listing = listings.table_listing(bank.tables[name])
    elif request.options.square:
        request.options_used.add("square")
        listing = listings.square_listing(bank, request.matrix("mf"))
    else:
        matrix = request.matrix(others=[*listings.ELEMENTS, *bank.tables])
        listing = listings.matrix_listing(bank, matrix)
    what = f"{listing.size} row(s) of {name}"
    if request.path.suffix.lower() == ".csv":
        return request.wrote(what, write_lines, csv_lines(listing))
    from .sheets.workbooks import check_fits, write_workbook

    check_fits(listing)
    return request.wrote(what, write_workbook, name, listing)


def _batch(request: _Request) -> Export:
    bank, word = request.bank, request.name.lower()
    if word in batch_export.PARTS:
        return request.text(batch_export.PARTS[word](bank))
    if word == "network":
        if bank.scenario.extras:
            request.warn("a batch file has no place for extra attributes; a .nwp file has")
        if bank.scenario.fields:
            request.warn("a batch file has no place for text attributes; a .nwp file has")
        return request.text(batch_export.network_records(bank))
    if word == "groups" or word in bank.ensembles:
        names = sorted(bank.ensembles) if word == "groups" else [word]
        return request.text(batch_export.group_records(bank, names))
    matrices = request.matrices(others=[*batch_export.PARTS, "network", "groups", "matrices"])
    return request.text(batch_export.matrix_records(bank, matrices))


def _package(request: _Request) -> Export:
    if request.name.lower() != "network":
        raise MapochoError("a .nwp file holds a whole scenario", "export network FILE.nwp")
    request.holds_results(*KINDS)
    return request.wrote(counts(request.bank.scenario), write_zip, package_members(request.bank))


def _omx(request: _Request) -> Export:
    from .matrices.omx import write_omx

    bank, matrices = request.bank, list({m.key: m for m in request.matrices("mf")}.values())
    if not len(bank.zones):
        raise MapochoError(f"scenario {bank.scenario.number} has no zones")
    names = [re.sub(r"^\.$|/", "_", each.name) or each.key for each in matrices]
    names = [
        name if names.count(name) == 1 else f"{name}_{each.key}"
        for name, each in zip(names, matrices, strict=True)
    ]
    descriptions = (each.description for each in matrices)
    contents = zip(names, descriptions, map(bank.matrices.read, matrices), strict=True)
    what = "1 matrix" if len(matrices) == 1 else f"{len(matrices)} matrices"
    return request.wrote(what, write_omx, bank.zones, contents)


def _mtx(request: _Request) -> Export:
    cells = request.bank.matrices.read(request.matrix("mf", "mo", "md"))
    return request.wrote(request.name, write_mtx, request.bank.zones, cells)


def _emx(request: _Request) -> Export:
    cells = request.bank.matrices.read(request.matrix("mf"))
    check_zones(side := request.options.side or len(cells))
    check_room_for_matrix(side, copies=2)
    request.options_used.add("side")
    if side < len(cells):
        raise MapochoError(f"--side {side} is less than the {len(cells)} zones")
    return request.wrote(request.name, write_emx, cells, side)


def _visum(request: _Request) -> Export:
    request.options_used.add("visum")
    usual = "V" if request.path.suffix.lower() == ".vma" else "O"
    if (form := (request.options.visum or usual).upper().removeprefix("$")) not in ("V", "O"):
        raise MapochoError(f"Visum's format is V or O, not '{request.options.visum}'")
    cells = request.bank.matrices.read(request.matrix("mf"))
    return request.text(visum_lines(form, request.bank.zones, cells))


def _tntp(request: _Request) -> Export:
    parts = tntp_export.PARTS
    if request.name.lower() == "flows":
        request.holds_results("link")
    if part := parts.get(request.name.lower()):
        return request.text(part(request.bank))
    return request.text(tntp_export.trip_lines(request.bank, request.matrix("mf", others=parts)))


def _layers(request: _Request, names: Sequence[str]) -> tuple[str, list[Layer]]:
    """Return some layers for a GIS, and what they hold in words."""
    bank, given = request.bank, request.options.crs
    if not set(names) <= set(LAYERS):
        hint = "a .gpkg file also takes the whole network"
        raise MapochoError(f"a layer holds {', '.join(LAYERS)}; not {request.name}", hint)
    if not (crs := checked_crs(given) if given else bank.crs):
        request.warn(f"the coordinate system is not known, so points stay as they are; {HINT}")
    elif doubt := area_doubt(bank.scenario.node_points(), crs):
        request.warn(doubt)
    request.options_used.add("crs")
    for kind in filter(None, map(listings.ELEMENTS.get, names)):
        # Links and lines get their segments' totals.
        request.holds_results(kind, "segment" if kind in ("link", "line") else kind)
    layers = [layer_of(bank, name, crs) for name in names]
    return ", ".join(f"{layer.size:,} {layer.name}" for layer in layers), layers


def _geojson(request: _Request) -> Export:
    what, (layer,) = _layers(request, [request.name.lower()])
    return request.wrote(what, write_lines, feature_lines(layer))


def _geopackage(request: _Request) -> Export:
    binary_files.check_installed()
    name = request.name.lower()
    what, layers = _layers(request, LAYERS if name == "network" else [name])
    return request.wrote(what, binary_files.write_geopackage, layers)


def _shapefile(request: _Request) -> Export:
    binary_files.check_installed()
    what, (layer,) = _layers(request, [request.name.lower()])
    for loss in binary_files.shapefile_losses(layer):
        request.warn(loss)
    return request.wrote(what, binary_files.write_shapefile, layer)


def _folder(request: _Request) -> Export:
    bank = request.bank
    if request.name.lower() == "gmns":
        return request.wrote("the nodes and links", write_folder, gmns_files(bank, request.warn))
    files = model_files(bank)
    if bank.scenario.fields:
        request.warn("a model folder has no place for text attributes; a .nwp file has")
    for warning in left_behind(bank):
        request.warn(warning)
    summary = f"Wrote the model to {request.path}: {len(files)} files"
    return Export(summary, partial(write_folder, request.path, files))


_WRITERS: dict[str, Callable[[_Request], Export]] = {
    ".csv": _sheet,
    ".xlsx": _sheet,
    ".in": _batch,
    ".nwp": _package,
    ".omx": _omx,
    ".mtx": _mtx,
    ".mtx.gz": _mtx,
    ".emx": _emx,
    ".vma": _visum,
    ".fma": _visum,
    ".tntp": _tntp,
    ".geojson": _geojson,
    ".gpkg": _geopackage,
    ".shp": _shapefile,
}
_ALSO = {".txt": ".in", ".out": ".in", ".mdf": ".mtx", ".emxd": ".mtx", ".json": ".geojson"}


def plan_export(
    bank: Bank, name: str, path: Path, options: ExportOptions, warn: Callable[[str], None]
) -> Export:
    """Check the export of a named part of a bank, and return it, ready to be written."""
    request = _Request(bank, name, path, options, warn, [], set())
    export = (_visum if options.visum else _writer(name, path))(request)
    for option in given_options(options).keys() - request.options_used:
        warn(f"{flag_of(option)} has no effect on this export")

    def write() -> None:
        # Only here, since a dry run writes nothing and cannot tell what is out of date.
        for note in stale_notes(bank, request.parts) if request.parts else ():
            warn(note)
        export.write()

    return Export(export.summary, write)


def _writer(name: str, path: Path) -> Callable[[_Request], Export]:
    suffix = "".join(path.suffixes[-2 if path.suffix.lower() == ".gz" else -1 :]).lower()
    if name.lower() == "model" or (name.lower() == "gmns" and suffix not in _WRITERS):
        return _folder
    suffix = ".in" if suffix[1:].isdecimal() else _ALSO.get(suffix, suffix)
    if suffix not in _WRITERS:
        hint = f"name a file that ends in {', '.join(_WRITERS)}"
        raise NotBuiltError(f"the format '{suffix or path.name}'", hint)
    return _WRITERS[suffix]
