"""Read the properties and the rings of the features in a shapefile, which may be zipped."""

import codecs
import io
import re
import struct
import zipfile
import zlib
from pathlib import Path

import numpy as np
import shapefile
from numpy.typing import NDArray

from shoalcast.core.errors import InputError
from shoalcast.io.checksums import SHAPEFILE_PARTS, files_in
from shoalcast.io.text import MAX_BYTES, read_bytes

_POLYGONS = (shapefile.POLYGON, shapefile.POLYGONZ, shapefile.POLYGONM)
_TYPE_IN_HEADER = 32
_DAMAGE = (shapefile.ShapefileException, struct.error, ValueError, IndexError, KeyError)
IN_DEGREES = "Export it in longitudes and latitudes (EPSG:4326)"


def is_shapefile(path: Path) -> bool:
    if path.suffix.lower() == ".zip" and zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            return bool(_shapefiles_in(archive))
    return path.suffix.lower() == ".shp"


class Shapefile:
    """A file of polygons in degrees, with the .dbf, .prj and other files of the same name."""

    def __init__(self, path: Path) -> None:
        self._path = path
        if path.suffix.lower() == ".zip":
            self._parts = _unzipped(path)
        else:
            self._parts = {file.suffix.lower(): read_bytes(file) for file in files_in(path)}
        _check_system(path, self._parts.get(".prj", b"").decode("latin1"))
        try:
            self._shapes = shapefile.Reader(**self._streams(".shp", ".shx"))
            self.count = len(self._shapes)
        except _DAMAGE as error:
            raise self._damaged(error) from None
        if self._shapes.shapeType not in _POLYGONS:
            problem = "it holds points or lines, which have no area"
            raise InputError(path, "", problem, "Use a shapefile of polygons")

    def properties(self) -> dict[int, dict[str, object]] | None:
        """Read each feature's properties, by its number. Without a .dbf file there are none."""
        if ".dbf" not in self._parts:
            return None
        try:
            return self._records(_encoding(self._parts.get(".cpg", b"")))
        except _DAMAGE:
            pass  # Older files are in a Western code page, and do not say so.
        try:
            return self._records("latin1")
        except _DAMAGE as error:
            raise self._damaged(error) from None

    def rings(self, feature: int) -> list[NDArray[np.float64]]:
        """Read the corners of each ring. Outer rings run clockwise, and holes the other way."""
        try:
            shape = self._shapes.shape(feature)
            if not shape.points:
                return []
            return np.split(np.array(shape.points, float)[:, :2], list(shape.parts[1:]))
        except _DAMAGE as error:
            raise self._damaged(error) from None

    def _records(self, encoding: str) -> dict[int, dict[str, object]]:
        table = shapefile.Reader(**self._streams(".dbf"), encoding=encoding)
        if len(table) != self.count:
            raise ValueError(f"its .dbf file has {len(table)} rows for {self.count} shapes")
        return {record.oid: record.as_dict() for record in table.iterRecords()}

    def _streams(self, *suffixes: str) -> dict[str, io.BytesIO]:
        return {x[1:]: io.BytesIO(self._parts[x]) for x in suffixes if x in self._parts}

    def _damaged(self, error: Exception) -> InputError:
        problem = f"the shapefile cannot be read ({str(error)[:80]})"
        return InputError(self._path, "", problem, "Copy all of its files again")


def _encoding(stated: bytes) -> str:
    """Read a .cpg file, which may give a code page by its number alone."""
    try:
        return codecs.lookup(stated.decode("latin1").strip().removeprefix("ANSI ")).name
    except LookupError:
        return "utf-8"


def _check_system(path: Path, described: str) -> None:
    """Refuse coordinates that are not degrees from Greenwich. `described` is well-known text."""
    projected = re.search(r'PROJ(?:CS|CRS|ECTEDCRS)\s*\[\s*"([^"]*)"', described, re.I)
    if projected:
        raise InputError(path, "", f"it is in the projected system {projected[1]}", IN_DEGREES)
    meridian = re.search(r'PRIMEM\s*\[\s*"([^"]*)"\s*,\s*(-?[\d.]*[1-9])', described, re.I)
    if meridian:
        raise InputError(path, "", f"its longitudes start at {meridian[1]}", IN_DEGREES)


def _shapefiles_in(archive: zipfile.ZipFile) -> list[str]:
    names = [name for name in archive.namelist() if not Path(name).name.startswith(".")]
    return [name for name in names if name.lower().endswith(".shp")]


def _unzipped(path: Path) -> dict[str, bytes]:
    """Unpack the one shapefile of polygons. Zones often come with one of their boundary lines."""
    try:
        with zipfile.ZipFile(path) as archive:
            found = [name for name in _shapefiles_in(archive) if _has_polygons(archive, name)]
            if len(found) != 1:
                problem = f"it holds {len(found)} shapefiles of polygons"
                raise InputError(path, "", problem, "Unpack it, and name one .shp file")
            wanted = {f"{found[0][:-4]}{suffix}".lower() for suffix in (".shp", *SHAPEFILE_PARTS)}
            parts = [member for member in archive.infolist() if member.filename.lower() in wanted]
            if any(member.file_size > MAX_BYTES for member in parts):
                problem = f"it unpacks to more than the limit of {MAX_BYTES // 2**20} MB"
                raise InputError(path, "", problem, "Keep only the features that you need")
            return {member.filename[-4:].lower(): archive.read(member) for member in parts}
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        problem = f"the archive cannot be unpacked ({error})"
        raise InputError(path, "", problem, "Download or save it again") from None


def _has_polygons(archive: zipfile.ZipFile, name: str) -> bool:
    with archive.open(name) as file:
        return (
            int.from_bytes(file.read(_TYPE_IN_HEADER + 4)[_TYPE_IN_HEADER:], "little") in _POLYGONS
        )
