"""Importing files of any format, which are told apart by their content: all of them, or none."""

import gc
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ..common.errors import FaultsError, MapochoError, NotBuiltError, Place
from ..common.journal import Form, recall
from ..databank.bank import Bank
from ..databank.emme_bank import EmmeBankError, emme_bank_in
from ..databank.network.scenario import Kind, Scenario
from .archives import Archive, gunzip
from .emme.batch_import import SECTIONS, batch_sections, import_batch
from .emme.extra_attributes import import_extra_attributes, opens_extra_attributes
from .emme.packages import import_package
from .faults import noting
from .gis import binary_files, geojson
from .gis.coordinates import name_crs
from .gis.importing import import_layers
from .gis.layers import Layer
from .gis.plausibility import network_doubts
from .gmns.files import PARTS, Part, gmns_header, read_part
from .gmns.importing import import_gmns
from .job import Import
from .matrices.binary import MTX_MAGIC, import_emx, import_mtx
from .matrices.matrix_sheets import import_matrix_sheet, matrix_layout
from .matrices.visum import import_visum, opens_visum_matrix
from .options import ImportOptions, flag_of, given_options
from .sheets.attribute_sheets import attribute_kind, import_attributes, with_commas
from .sheets.csv_reading import Header
from .sheets.table_sheets import import_table
from .text_files import Content, Readable, exists, locate, names_in, read_bytes, read_lines
from .tntp.files import TntpFile, read_tntp
from .tntp.importing import import_tntp

# Files are read in this order, so that each finds what it rests on.
_ORDER = ("scenario", *SECTIONS[:-2], "points", "feed", "attributes", *SECTIONS[-2:], "tables")
_FAULTS_SHOWN = 30
_FOR_ANY_FILE = ("name", "replace", "skip_faults", "crs")  # of the options
_TNTP_HEAD = 1000  # lines, within which its header and comments end
_PLACING: tuple[tuple[Kind, str], ...] = (("node", "xi"), ("node", "yi"), ("link", "length"))
_SMALL_EDIT = 0.001  # as a share of the total of one of those columns
_SHEETS = (".csv", ".tsv", ".txt", ".xlsx")
_FORMATS = "batch files, .nwp, OMX, .mtx, .emx, Visum, CSV, .xlsx, GMNS, TNTP, GTFS and GIS layers"


_Reader = Callable[..., list[str]]  # of the import, a file and more; it says what it has read


class _Step(NamedTuple):
    stage: str
    file: str  # empty if the summaries name their files
    read: Callable[[], list[str]]


class _Plan:
    def __init__(self, job: Import) -> None:
        self._job = job
        self._steps: list[_Step] = []
        self._tntp: list[TntpFile] = []
        self._layers: list[Layer] = []
        self._takes_layers = job.bank.storage.form >= Form.MAP
        self._gmns: dict[Part, tuple[Content, Sequence[str], Header]] = {}

    def _add(self, stage: str, file: Content, read: _Reader, *more: object) -> None:
        self._steps.append(_Step(stage, file.name, partial(read, self._job, file, *more)))

    def add(self, file: Readable) -> None:
        if isinstance(file, Path) and recall(f"folder {file.as_posix()}", file.is_dir):
            self._add_folder(file)
        elif isinstance(file, Path) and emme_bank_in(file):  # it may be too large to read
            raise EmmeBankError(file)
        else:
            self._add_file(_content(file))

    def _add_folder(self, path: Path) -> None:
        member = partial(_member, path)
        if exists(locate("stop_times.txt", path)) or "stops.txt" in map(str.lower, names_in(path)):
            self._add_feed(str(path), member, names_in(path))
        elif exists(locate("link.csv", path)):
            files, known = names_in(path), [f"{part}.csv" for part in PARTS]
            present = [name for name in known if name in map(str.lower, files)]
            wanted = dict.fromkeys(["node.csv", "link.csv", "config.csv", *present])
            for source in filter(None, map(member, wanted)):
                self._add_sheet(source, read_lines(source))
            others = (name for name in files if name.lower() not in known)
            self._job.leave_unread(path, "files", others, known)
        elif file := emme_bank_in(path):
            raise EmmeBankError(file)
        else:
            hint = "name its files; a model folder is loaded by: mapocho new BANK --from FOLDER"
            raise MapochoError("the folder holds neither GTFS nor GMNS", hint)

    def _add_feed(
        self, name: str, member: Callable[[str], Content | None], files: list[str]
    ) -> None:
        from .gtfs.importing import import_gtfs
        from .gtfs.tables import Feed

        read = partial(import_gtfs, self._job, Feed(name, member, files))
        self._steps.append(_Step("feed", name, read))

    def _add_file(self, source: Content) -> None:
        if source.path.suffix.lower() == ".emx":  # it has no header to know it by
            return self._add("matrices", source, import_emx)
        source = gunzip(source) if source.data.startswith(b"\x1f\x8b") else source
        if not source.data:
            raise MapochoError("the file is empty")
        if source.data.startswith(b"\x89HDF"):
            from .matrices.omx import import_omx

            return self._add("matrices", source, import_omx)
        if self._takes_layers and binary_files.is_geopackage(source.data):
            return self._add_geopackage(source)
        if self._takes_layers and source.data.startswith(binary_files.SHAPEFILE_MAGIC):
            return self._add_shapefile(source, partial(_member, source.path.parent))
        if source.data.startswith(MTX_MAGIC):
            return self._add("matrices", source, import_mtx)
        if source.data.startswith(b"PK\x03\x04"):
            return self._add_archive(Archive(source))
        if source.data.startswith(b"\xd0\xcf\x11\xe0"):
            raise NotBuiltError("Excel's old .xls format", "save it as .xlsx or .csv")
        return self._add_text(source, read_lines(source))

    def _add_geopackage(self, source: Content) -> None:
        layers = {name.lower(): own for name, own in binary_files.read_layers(source).items()}
        layers.pop("layer_styles", None)  # where QGIS keeps its colours
        if only := self._job.options.only:
            if only.lower() not in layers:
                raise MapochoError(f"it has no layer {only}", f"it has {', '.join(layers)}")
            self._job.takes("only")
        self._layers += [layers[only.lower()]] if only else layers.values()

    def _add_shapefile(self, source: Content, beside: Callable[[str], Content | None]) -> None:
        if source.path.suffix.lower() != ".shx":  # which begins alike
            packed = binary_files.packed_shapefile(source, beside)
            self._layers += binary_files.read_layers(packed).values()
        else:
            raise MapochoError("this is a part of a Shapefile", "name its .shp file alone")

    def _add_geojson(self, source: Content) -> None:
        """Points that are no export of nodes or of zones only say where the nodes lie."""
        layer = geojson.read_layer(source) if self._takes_layers else None
        is_exported = layer and ("ci" in layer.columns or list(layer.columns)[:1] == ["zone"])
        if layer and (layer.geometry.type != "point" or is_exported):
            self._layers.append(layer)
        else:
            self._add("points", source, geojson.import_points)

    def _add_archive(self, archive: Archive) -> None:
        name, members = archive.source.name, archive.names
        if "base.211" in members:
            self._steps.append(_Step("scenario", name, partial(import_package, self._job, archive)))
        elif "stop_times.txt" in members or "stops.txt" in members:
            self._add_feed(name, archive.get, members)
        elif "workbook.xml" in members:
            from .sheets.workbooks import read_sheets

            for sheet in read_sheets(archive.source, self._job.options.only):
                if sheet.name != name:  # it is named by its title
                    self._job.takes("only")
                self._add_sheet(sheet, read_lines(sheet))
        elif self._takes_layers and (shapes := [n for n in members if n.endswith(".shp")]):
            for shapefile in filter(None, map(archive.get, shapes)):
                self._add_shapefile(shapefile, archive.get)
        else:
            raise NotBuiltError("a zip archive that is no .nwp, .xlsx or GTFS feed", "unpack it")

    def _add_text(self, source: Content, lines: Sequence[str]) -> None:
        suffixes = [suffix.lower() for suffix in source.path.suffixes]
        as_table = self._job.options.table
        if opens_extra_attributes(lines):
            self._add("attributes", source, import_extra_attributes, lines)
        elif opens_visum_matrix(lines):
            self._add("matrices", source, import_visum, lines)
        elif sections := batch_sections(lines):
            stage = next((name for name in SECTIONS if name in sections), "tables")
            self._add(stage, source, import_batch, sections)
        elif "".join(lines[:9]).lstrip().startswith("{"):
            self._add_geojson(source)
        elif not as_table and (file := _as_tntp(source, lines)):
            self._tntp.append(file)
        elif as_table or set(suffixes) & set(_SHEETS) or with_commas(lines) is not lines:
            self._add_sheet(source, lines)
        else:
            raise NotBuiltError("this kind of file", f"import reads {_FORMATS}")

    def _add_sheet(self, source: Content, lines: Sequence[str]) -> None:
        if self._job.options.table:
            self._add("tables", source, import_table)
        elif found := gmns_header(source, lines):
            part, header = found
            if part in self._gmns:
                raise MapochoError(f"{self._gmns[part][0]} is a GMNS {part} file too")
            self._gmns[part] = source, lines, header
        elif kind := attribute_kind(self._job, with_commas(lines)):
            self._add("attributes", source, import_attributes, lines, kind)
        elif layout := matrix_layout(lines):
            self._add("matrices", source, import_matrix_sheet, lines, layout)
        else:
            self._add("tables", source, import_table)

    def _read_gmns(self) -> list[str]:
        files = {part: read_part(self._job, *found) for part, found in self._gmns.items()}
        return import_gmns(self._job, files)

    def __iter__(self) -> Iterator[_Step]:
        steps = list(self._steps)
        if main := self._gmns.get("link") or self._gmns.get("node"):
            steps.append(_Step("scenario", main[0].name, self._read_gmns))
        else:  # without a network, GMNS's other files are tables like any
            steps += (
                _Step("tables", source.name, partial(import_table, self._job, source))
                for source, _, _ in self._gmns.values()
            )
        if self._layers:
            steps.append(_Step("points", "", partial(import_layers, self._job, self._layers)))
        if self._tntp:
            stage = "scenario" if any(file.content == "net" for file in self._tntp) else "matrices"
            steps.append(_Step(stage, "", partial(import_tntp, self._job, self._tntp)))
        return iter(sorted(steps, key=lambda step: _ORDER.index(step.stage)))


def _as_tntp(source: Content, lines: Sequence[str]) -> TntpFile | None:
    """A matrix as CSV may begin as TNTP's trips or flows do."""
    head = read_tntp(source.name, lines[:_TNTP_HEAD])
    if head and not head.metadata and (layout := matrix_layout(lines)):
        is_flow = head.content == "flow" and {"volume", "cost"} <= set(layout.header.columns)
        if not is_flow and source.path.suffix.lower() in _SHEETS:
            return None
    return head and read_tntp(source.name, lines)


def _content(file: Readable) -> Content:
    return Content(str(file), read_bytes(file))


def _member(folder: Path, name: str) -> Content | None:
    return _content(found) if exists(found := locate(name, folder)) else None


def _distinct(faults: Sequence[MapochoError]) -> list[MapochoError]:
    return list({str(fault): fault for fault in faults}.values())


def _read_all(job: Import, paths: Sequence[Readable]) -> list[str]:
    plan, summaries, spoilt = _Plan(job), [], list[MapochoError]()
    for path in paths:
        with noting(spoilt, Place(str(path))):
            plan.add(path)
    for step in () if spoilt else plan:
        try:
            summaries += [f"{step.file}: {line}" if step.file else line for line in step.read()]
        except MapochoError as fault:
            spoilt.append(fault.at(Place(step.file)) if step.file else fault)
        has_failed = spoilt or (job.faults and not job.options.skip_faults)
        if has_failed and step.stage not in ("attributes", "matrices", "tables"):
            break  # the files that rest on this one would be all faults
    faults = _distinct([*spoilt, *(() if job.options.skip_faults else job.faults)])
    if spoilt and len(faults) == 1:
        raise faults[0]
    if faults:
        shown = f", of which {_FAULTS_SHOWN} are shown" if len(faults) > _FAULTS_SHOWN else ""
        way_on = "" if spoilt else "; --skip-faults takes the rest"
        summary = f"{len(faults):,} fault(s){shown}; nothing was imported{way_on}"
        raise FaultsError(summary, faults[:_FAULTS_SHOWN])
    return summaries


def _is_placed_otherwise(before: Scenario, after: Scenario) -> bool:
    """Whether the coordinates or lengths are worth a new check, which a small edit does not pay."""
    if (before.number, before.crs) != (after.number, after.crs):
        return True
    for kind, name in _PLACING:
        if before.columns[kind][name] is not after.columns[kind][name]:
            old, new = (each.column(kind, name).sum(dtype=float) for each in (before, after))
            if not math.isclose(old, new, rel_tol=_SMALL_EDIT):
                return True
    return False


def import_files(
    bank: Bank, paths: Sequence[Readable], options: ImportOptions, warn: Callable[[str], None]
) -> list[str]:
    """Read files into a bank, all or none. Return what was read, with counts and totals."""
    before = bank.scenario
    with bank.all_or_nothing() as draft, ExitStack() as afterwards:
        if gc.isenabled():  # Python would search the records for cycles, again and again
            gc.disable()
            afterwards.callback(gc.enable)
        if options.crs:
            name_crs(draft, options.crs)
        summaries = _read_all(job := Import(draft, options), paths)
        if before.crs and draft.scenario.number != before.number:  # --crs was for the new one
            draft.set_crs(before.crs, [draft.scenario_number(before.number)])
        if options.name and not job.is_name_used:
            raise MapochoError("--as names a matrix or table, and none of the files needs a name")
        # GMNS has checked its own lengths, and TNTP's come in any unit.
        has_units = "length_unit" not in job.options_used and "@tntp_i" not in draft.scenario.extras
        if options.crs or _is_placed_otherwise(before, draft.scenario):
            doubts = network_doubts(draft, of_lengths=has_units)
            job.warnings += (d for d in doubts if not any(d in text for text in job.warnings))
    for name in given_options(options):
        if name not in (*job.options_used, *_FOR_ANY_FILE):
            job.warnings.append(f"{flag_of(name)} has no effect on these files")
    skipped = _distinct(job.faults)
    for text in (*dict.fromkeys(job.warnings), *(f"skipped {fault}" for fault in skipped)):
        warn(text)
    return [*summaries, f"Skipped {len(skipped):,} fault(s)."] if skipped else summaries
