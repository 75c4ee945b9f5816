"""Text files in whatever encoding an editor or a spreadsheet gave them."""

import codecs
import re
from pathlib import Path

from rv.errors import RVError
from rv.files.limits import MAX_TEXT_BYTES, size_text

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    ((codecs.BOM_UTF8,), "utf-8"),
)
WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_STRAY = re.compile(r"[\udc80-\udcff]")
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")
# Western words have an accent here and there; Cyrillic or Chinese ones have nothing else.
_NOT_WESTERN = re.compile(rb"[\x80-\x9f\xa1-\xff]{4}|[\x81\x8d\x8f\x90\x9d]")
# What such words look like once they have been read as Western ones.
_HIGH_BYTES = bytes(range(0x80, 0xA0)).decode("cp1252", "ignore")
_GARBLED = re.compile(rf"[\x80-\x9f\xa1-\xff{_HIGH_BYTES}]{{4,}}|\ufffd")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")


def read_text(path: Path, limit: int = MAX_TEXT_BYTES, any_code_page: bool = False) -> str:
    """Return a file's text with ``\\n`` for each line end.

    Text in a code page that cannot be told is refused or, with `any_code_page`, left garbled.
    """
    check_size(path, limit)
    content = path.read_bytes()
    if content.startswith(WORKBOOK_STARTS):
        raise RVError(f"{path.name} is a workbook or an archive, not text. Save it as CSV.")
    encoding = declared_encoding(content)
    if not encoding and _is_binary(content[:1000].decode("latin-1").rstrip("\x1a\0")):
        raise RVError(f"{path.name} is not a text file.")
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise RVError(f"{path.name} is truncated or is not valid {encoding}.") from error
        text = _legacy_text(path, content, any_code_page)
    # DOS ends a file with Ctrl-Z, and an interrupted copy with zeros.
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if _is_binary(text):
        raise RVError(f"{path.name} is not a text file.")
    return _with_plain_line_ends(text)


def read_first_lines(path: Path, n_bytes: int = 65_536) -> str | None:
    """Return the whole lines among a file's first bytes, to tell its kind by; None if no text.

    Unlike `read_text` it never refuses an encoding, and may garble letters outside ASCII.
    """
    with path.open("rb") as file:
        content, is_cut = file.read(n_bytes), bool(file.read(1))
    if encoding := declared_encoding(content):
        text = content.decode(encoding, "replace")
    else:
        text = _legacy_text(path, content, any_code_page=True)
    text = _with_plain_line_ends(text.lstrip("\ufeff").rstrip("\x1a\0"))
    if content.startswith(WORKBOOK_STARTS) or _is_binary(text):
        return None
    # XML is often one long line.
    return text[: text.rfind("\n", len(text) // 2) + 1 or None] if is_cut else text


def is_garbled(text: str) -> bool:
    """Tell whether it was probably decoded with the wrong code page."""
    # A row of dashes or dots is decoration.
    return any(run == "\ufffd" or len(set(run)) > 2 for run in _GARBLED.findall(text))


def check_is_file(path: Path) -> None:
    if not path.is_file():
        raise RVError(f"{path} {'is not a file' if path.exists() else 'does not exist'}.")


def check_size(path: Path, limit: int) -> None:
    check_is_file(path)
    if (size := path.stat().st_size) > limit:
        raise RVError(
            f"{path.name} is too large: {size_text(size)}, and the limit for such a file is "
            f"{size_text(limit)}."
        )


def _is_binary(text: str) -> bool:
    return "\0" in text or len(_CONTROL.findall(text[:1000])) > 20


def _with_plain_line_ends(text: str) -> str:
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def declared_encoding(content: bytes) -> str | None:
    for marks, encoding in _MARKS:
        if content.startswith(marks):
            return encoding
    # With no mark, UTF-16 shows in the zero that every ASCII character has to one side.
    even, odd = content[0:400:2], content[1:400:2]
    for zeros, other, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and other.count(0) < len(other) / 10:
            return encoding
    return None


def _legacy_text(path: Path, content: bytes, any_code_page: bool) -> str:
    """Read each byte that is not UTF-8 as Windows-1252, which also mends a mix of the two."""
    text = content.decode(errors="surrogateescape")
    is_mix = len(_STRAY.findall(text)) < len(_NOT_ASCII.findall(text)) / 2
    if not (any_code_page or is_mix) and (run := _NOT_WESTERN.search(content)):
        line = len(content[: run.end()].splitlines())
        raise RVError(
            f"{path.name}, line {line}: the text is neither UTF-8 nor Western European, and its "
            "encoding cannot be told. Save it as UTF-8."
        )
    if not is_mix:
        return content.decode("cp1252", "replace")
    return _STRAY.sub(lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252", "replace"), text)
