"""The parts of a workbook's zip archive, within the limits on their size."""

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from fcnp_model.core import limits
from fcnp_model.core.errors import InputError, quote

# Parts that are held whole, such as the styles, are far smaller than this.
_MOST_WHOLE_BYTES = 30_000_000
# A cell takes up to six tags, with its text or with a formula and its result.
_MOST_TAGS = 7 * limits.MAX_WORKBOOK_CELLS
# The most elements that are held at once: those of a row, or all that surround the rows.
_MOST_HELD = 1_000_000
# Formats on empty places can fill a sheet to its last row. What follows must give its own place.
_EMPTY = (
    re.compile(rb'<c r="[^<>]*+(?:(?<=/)>|></c>)(?=<c r="|</row>)'),
    re.compile(rb'<row r="[^<>]*+(?:(?<=/)>|></row>)(?=<row r="|</sheetData>)'),
)
_ROOT = re.compile(rb"<([\w.-]+:)?(?:worksheet|sst)\b")


@contextmanager
def refusing_damage() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (
        *(zipfile.BadZipFile, zlib.error, ElementTree.ParseError, EOFError, OSError),
        *(LookupError, ValueError, ArithmeticError, RuntimeError),
    ) as error:
        raise InputError(
            f"The workbook cannot be opened ({quote(str(error))}). Save it again as .xlsx."
        ) from None


class Archive:
    def __init__(self, data: bytes) -> None:
        self._zip = zipfile.ZipFile(io.BytesIO(data))
        self._parts = {each.filename.lower(): each for each in self._zip.infolist()}
        self._admitted: set[str] = set()
        self._bytes = self._cells = self._tags = 0

    def __contains__(self, name: str) -> bool:
        return name.lower() in self._parts

    def tree(self, name: str) -> Element:
        part = self._parts[name.lower()]
        if part.file_size > _MOST_WHOLE_BYTES:
            raise _too_large(f"{_MOST_WHOLE_BYTES:,} bytes for its part {quote(name)}")
        with self._zip.open(part) as file:
            return ElementTree.fromstring(file.read(_MOST_WHOLE_BYTES))

    def links(self, name: str) -> dict[str, tuple[str, str]]:
        """For each of a part's links, the kind and the name of the part that it leads to."""
        folder, file = posixpath.split(name)
        return {
            link.attrib["Id"]: (
                link.attrib["Type"].rpartition("/")[2],
                posixpath.normpath(posixpath.join("/", folder, link.attrib["Target"])).lstrip("/"),
            )
            for link in self.tree(posixpath.join(folder, "_rels", f"{file}.rels"))
        }

    def admit(self, names: list[str]) -> None:
        """Count what the parts hold, which takes far less time than to parse them."""
        parts = [self._parts[name] for name in {name.lower() for name in names} - self._admitted]
        # zipfile unpacks no more than a part declares.
        self._bytes += sum(part.file_size for part in parts)
        if self._bytes > limits.MAX_TABLE_BYTES:
            raise _too_large(f"{limits.MAX_TABLE_BYTES:,} bytes, unpacked")
        for part in parts:
            self._count(part)
            self._admitted.add(part.filename.lower())

    def _count(self, part: zipfile.ZipInfo) -> None:
        rows, texts, prefix = 0, 0, None
        with self._zip.open(part) as file:
            while chunk := file.read(1 << 22):
                if prefix is None:
                    prefix = (root[1] or b"") if (root := _ROOT.search(chunk)) else b""
                rows += sum(chunk.count(b"<%brow%b" % (prefix, end)) for end in (b" ", b">", b"/"))
                self._cells += chunk.count(b"</%bc>" % prefix)
                texts += chunk.count(b"<%bsi" % prefix)
                self._tags += chunk.count(b"<")
                if rows > limits.MAX_SHEET_ROWS:
                    raise _too_large(f"{limits.MAX_SHEET_ROWS:,} rows in a sheet")
                if max(self._cells, texts) > limits.MAX_WORKBOOK_CELLS or self._tags > _MOST_TAGS:
                    raise _too_large(f"{limits.MAX_WORKBOOK_CELLS:,} cells")

    def stream(self, name: str, item: str) -> Iterator[tuple[str, Element]]:
        """Each element called `item` and then the whole part without them, with its namespace."""
        self.admit([name])
        events = self._events(self._parts[name.lower()])
        root = holder = next(events)[1]
        space = root.tag[: root.tag.find("}") + 1]
        tag, data, held = space + item, space + "sheetData", 0
        for event, element in events:
            if event == "start":
                if (held := held + 1) > _MOST_HELD:
                    raise _too_large(f"{_MOST_HELD:,} entries in or around a row")
                if element.tag == data:
                    holder = element
            elif element.tag == tag:
                yield space, element
                holder.clear()
                held = 0
        yield space, root

    def _events(self, part: zipfile.ZipInfo) -> Iterator[Any]:
        parser: Any = ElementTree.XMLPullParser(("start", "end"))
        with self._zip.open(part) as file:
            while chunk := file.read(1 << 16):
                for empty in _EMPTY:
                    chunk = empty.sub(b"", chunk)
                parser.feed(chunk)
                yield from parser.read_events()
        parser.close()
        yield from parser.read_events()


def _too_large(limit: str) -> InputError:
    return InputError(f"The workbook is past the limit of {limit}. Save its tables as CSV files.")


def is_on(value: str | None) -> bool:
    return value in ("1", "true")
