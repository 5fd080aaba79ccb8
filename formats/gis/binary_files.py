"""GeoPackages and Shapefiles, which GDAL reads and writes through pyogrio."""

import io
import tempfile
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from ...common.errors import MapochoError
from ..text_files import Content, replacing
from .coordinates import checked_crs
from .layers import Geometry, Layer, column_of, short_names

SHAPEFILE_MAGIC = b"\x00\x00\x27\x0a"
_NEEDED, _OPTIONAL = (".shp", ".shx", ".dbf"), (".prj", ".cpg")
_INDEXES = (".qix", ".sbn", ".sbx")  # that a GIS adds, and that would not fit other features
_TYPES = {"point": "Point", "line": "LineString", "area": "MultiPolygon"}
_DIMENSIONS: dict[int, Any] = {-1: "none", 0: "point", 1: "line", 2: "area"}
_LONGEST_TEXT = 254  # bytes, in a Shapefile


def is_geopackage(data: bytes) -> bool:
    """Whether a file is an SQLite database that calls itself a GeoPackage."""
    return data.startswith(b"SQLite format 3\0") and data[68:70] == b"GP"


def check_installed() -> None:
    """Refuse to go on without the libraries."""
    if not (find_spec("pyogrio") and find_spec("shapely")):
        hint = "in Mapocho's folder, run: pip install '.[gis]'; GeoJSON needs nothing more"
        raise MapochoError("GeoPackages and Shapefiles need pyogrio and shapely", hint)


@contextmanager
def _gdal(doing: str) -> Iterator[None]:
    check_installed()
    from pyogrio.errors import DataLayerError, DataSourceError
    from shapely.errors import ShapelyError

    try:
        # Its warnings are of our own file names, and of a missing system, which we tell ourselves.
        with warnings.catch_warnings(action="ignore"):
            yield
    except (DataSourceError, DataLayerError, ShapelyError, UnicodeDecodeError) as error:
        raise MapochoError(f"it cannot be {doing}: {error}") from None


def _shapes(layer: Layer) -> Any:
    import shapely

    own, found = layer.geometry, np.full(layer.size, None, object)
    parts = np.repeat(np.arange(len(own.sizes)), own.sizes)
    if own.type == "area":
        rings = shapely.linearrings(own.points, indices=parts)
        areas = shapely.polygons(rings, indices=np.cumsum(~own.is_hole) - 1)
        shapely.multipolygons(areas, indices=own.features[~own.is_hole], out=found)
    elif layer.size:
        make = shapely.points if own.type == "point" else shapely.linestrings
        make(own.points, indices=parts, out=found)
    return shapely.to_wkb(found)


def _write(path: Path, layer: Layer, driver: str, **options: object) -> None:
    from pyogrio.raw import write

    # A node's geometry says where it is, and a second place to say so could only disagree.
    columns = {n: own for n, own in layer.columns.items() if n not in ("xi", "yi")}
    types = {"U": object, "f": np.float64}
    values = [own.astype(types.get(own.dtype.kind, np.int32)) for own in columns.values()]
    names = list(columns if driver == "GPKG" else short_names(columns).values())
    shape = {"geometry_type": _TYPES[layer.geometry.type], "crs": layer.crs or None}
    write(path, _shapes(layer), values, names, layer=layer.name, driver=driver, **shape, **options)


def write_geopackage(path: Path, layers: Sequence[Layer]) -> None:
    """Write layers as a new GeoPackage."""
    with replacing(path) as partial, _gdal("written"):
        for layer in layers:
            _write(partial, layer, "GPKG", append=partial.exists())


def shapefile_losses(layer: Layer) -> Iterator[str]:
    """Yield what a Shapefile cannot hold as it is."""
    if changed := [f"{n} as {own}" for n, own in short_names(layer.columns).items() if own != n]:
        yield f"a Shapefile's names are short, so it has {', '.join(changed)}"
    for name, own in layer.columns.items():
        if own.dtype.kind == "U" and np.char.encode(own, "utf-8").itemsize > _LONGEST_TEXT:
            yield f"a Shapefile cuts the texts of {name} at {_LONGEST_TEXT} bytes; use .gpkg"


def write_shapefile(path: Path, layer: Layer) -> None:
    """Write a layer as a Shapefile, with the files that belong beside it."""
    with tempfile.TemporaryDirectory() as folder, _gdal("written"):
        _write(made := Path(folder, "layer.shp"), layer, "ESRI Shapefile", encoding="UTF-8")
        for suffix in (*_NEEDED, *_OPTIONAL, *_INDEXES):
            target = path if suffix == ".shp" else path.with_suffix(suffix)
            if made.with_suffix(suffix).exists():
                with replacing(target) as partial:
                    partial.write_bytes(made.with_suffix(suffix).read_bytes())
            else:
                target.unlink(missing_ok=True)


def packed_shapefile(source: Content, beside: Callable[[str], Content | None]) -> Content:
    """Return a Shapefile as one zip file. `beside` finds its other files by their names."""
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for suffix in (*_NEEDED, *_OPTIONAL):
            name = source.path.with_suffix(suffix).name
            if part := source if suffix == ".shp" else beside(name):
                archive.writestr(f"layer{suffix}", part.data)
            elif suffix in _NEEDED:
                raise MapochoError(f"{name} is missing", "a Shapefile is several files")
    return Content(source.name, packed.getvalue())


def _geometry(wkb: Any) -> Geometry:
    import shapely

    parts, features = shapely.get_parts(
        shapely.from_wkb([] if wkb is None else wkb), return_index=True
    )
    parts, features = (each[~shapely.is_empty(parts)] for each in (parts, features))
    if len(dimensions := np.unique(shapely.get_dimensions(parts))) > 1:
        raise MapochoError("it mixes points, lines and areas", "save each as a layer")
    kind, is_hole = _DIMENSIONS[dimensions.max(initial=-1)], np.zeros(len(parts), bool)
    if kind == "area":
        parts, areas = shapely.get_rings(parts, return_index=True)
        features, is_hole = features[areas], np.diff(areas, prepend=-1) == 0
    sizes = shapely.get_num_coordinates(parts)
    return Geometry(kind, features, sizes, is_hole, shapely.get_coordinates(parts))


def read_layers(source: Content) -> dict[str, Layer]:
    """Read a GeoPackage, or a packed Shapefile. Return the layers by their own names."""
    layers = {}
    with _gdal("read"):
        from pyogrio import list_layers
        from pyogrio.raw import read

        for title in (titles := list_layers(source.data)[:, 0]):
            about, rows, wkb, values = read(
                source.data, layer=title, force_2d=True, return_fids=True, datetime_as_string=True
            )
            columns = {
                name.lower(): own.astype(float) if own.dtype.kind in "fiub" else column_of(own)
                for name, own in zip(about["fields"], values, strict=True)
            }
            is_placed = about["crs"] and "Undefined" not in about["crs"]
            name = f"{source}, layer {title}" if len(titles) > 1 else source.name
            crs = checked_crs(about["crs"]) if is_placed else ""
            layers[title] = Layer(name, len(rows), columns, _geometry(wkb), crs)
    return layers
