"""The one place where files are opened, decoded and replaced."""

import codecs
import gzip
import io
import os
import secrets
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from fcnp_model import limits
from fcnp_model.errors import InputError, quote

_Path = str | os.PathLike[str]
# UTF-32 comes first, because one of its marks begins with one of UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


@contextmanager
def naming(path: _Path) -> Iterator[None]:
    """Put the file's name before the message of any error, the system's included."""
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"A path must be text or a Path, not {quote(path)}.")
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path.") from None


def read_text(path: _Path) -> str:
    """A file's text with plain line ends.

    Bytes that are not UTF-8 become lone surrogates: harmless in a comment, and for a format to
    refuse anywhere else.
    """
    data = _read_bytes(Path(path))
    if encoding := _encoding(data):
        try:
            text = data.decode(encoding, "surrogateescape")
        except UnicodeDecodeError:
            raise InputError(f"The file is broken {encoding}. Save it again as UTF-8.") from None
    else:
        raise InputError("The file is not text. Unpack it, or save it as UTF-8.")
    # Old files end in the mark that DOS used.
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    if not text or text.isspace():
        raise InputError("The file is empty. Check that it was saved in full.")
    return text


def _read_bytes(path: Path) -> bytes:
    too_large = InputError(
        f"The file is past the limit of {limits.MAX_FILE_BYTES:,} bytes. Split the problem."
    )
    if path.stat().st_size > limits.MAX_FILE_BYTES:
        raise too_large
    # A pipe or a packed file has no known size, and may have no end.
    chunks, size = [], 0
    with path.open("rb") as raw, _unpacking(raw) as file:
        while chunk := file.read(1 << 24):
            chunks.append(chunk)
            size += len(chunk)
            if size > limits.MAX_FILE_BYTES:
                raise too_large
            if _encoding(chunks[0]) is None:
                break
    return b"".join(chunks)


@contextmanager
def _unpacking(file: io.BufferedReader) -> Iterator[io.BufferedIOBase]:
    try:
        yield gzip.GzipFile(fileobj=file) if file.peek(2).startswith(b"\x1f\x8b") else file
    except (EOFError, gzip.BadGzipFile, zlib.error):
        raise InputError("The gzip file is damaged. Check that it is complete.") from None


def _encoding(data: bytes) -> str | None:
    """What the first bytes show: a mark, or the zeros of UTF-16. None for other binary data."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    start = data[:8]
    if len(start) == 8 and all(start[0::2]) and not any(start[1::2]):
        return "utf-16-le"
    if len(start) == 8 and all(start[1::2]) and not any(start[0::2]):
        return "utf-16-be"
    return None if b"\0" in data[:4096] else "utf-8"


def write_text(path: _Path, pieces: Iterable[str], packed: bool = False) -> None:
    """Write UTF-8, and replace the file only once all is written."""
    target = Path(path).resolve()
    draft = target.with_name(f".fcnp-{secrets.token_hex(6)}.tmp")
    try:
        with draft.open("xb") as raw:
            file = gzip.GzipFile("", "wb", fileobj=raw, mtime=0) if packed else raw
            with io.TextIOWrapper(file, "utf-8", "backslashreplace", newline="") as text:
                text.writelines(pieces)
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
