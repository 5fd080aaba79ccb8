"""Text comes back as it was saved, however short it is and whatever its encoding."""

import codecs
import gzip
import random
import struct

import pytest

from mapocho.common.errors import MapochoError
from mapocho.formats.text_files import Content, decode, read_lines

PLAIN = ["a 1", "c", "t nodes init", "zone;name", "1,5", "~t1=", "c coding: cp850", "\r\n", "\t"]
ACCENTED = ["Ñuñoa", "Maipú", "Töölö", "Åbo", "ä", "é", "¿qué?", "€", "\u201cx\u201d", "\u2013"]


def texts():
    dice = random.Random(1999)
    for _ in range(200):
        words = dice.choices(PLAIN, k=dice.choice([0, 1, 2, 50]))
        words += dice.choices(ACCENTED, k=dice.choice([0, 1, 1, 3]))
        dice.shuffle(words)
        yield " ".join(words) + dice.choice(["", "\n", "\r\n\x1a"])


@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (b"", "utf-8"),
        (b"", "cp1252"),
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
    ],
)
def test_any_text_comes_back(mark, encoding):
    for text in texts():
        assert decode(mark + text.encode(encoding)) == text


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
def test_utf_16_without_a_mark_is_known_by_its_first_letter(encoding):
    for text in texts():
        assert decode(f"c{text}".encode(encoding)) == f"c{text}"


def test_a_byte_that_windows_lacks_makes_it_latin_1():
    assert decode(b"a\xf1o \x81") == "año \x81"


def test_a_file_ends_at_the_end_mark_of_dos():
    assert read_lines(Content("a.in", b"a\xf1o\r\n\x1a\0\0")) == ["año"]


@pytest.mark.parametrize(
    "data",
    [
        bytes(64),
        gzip.compress(b"t nodes", mtime=0),
        b"\x89HDF\r\n\x1a\n" + bytes(40),
        b"SQLite format 3\0\x10\0",
        struct.pack(">7i", 9994, 0, 0, 0, 0, 0, 50),  # a shapefile
        struct.pack("<4f", 1.5, 0, 2.25, 7),
    ],
)
def test_a_binary_file_is_refused(data):
    with pytest.raises(MapochoError, match="x is not a text file"):
        read_lines(Content("x", data))
