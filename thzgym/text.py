"""Text from users' files is decoded here, and made safe to show."""

from pathlib import Path

from charset_normalizer import from_bytes

from thzgym.errors import ThzgymError

# Among all encodings, a short Windows file would pass for one of many others.
_ENCODINGS = ["utf_8", "utf_16", "utf_32", "utf_16_le", "cp1252"]


def read_small_text(path: Path, label: str, kind: str, max_bytes: int) -> str:
    """Return the text of a file of some `kind`, which is refused if it is over its limit."""
    try:
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except OSError as error:
        raise ThzgymError(f"{label} cannot be read: {error.strerror}") from None
    if len(data) > max_bytes:
        raise ThzgymError(f"{label} is larger than a {kind}'s limit of {max_bytes // 1024} KiB")
    return decode_text(data, label)


def decode_text(data: bytes, source: str) -> str:
    """Return a file's text with "\\n" for every line ending. `source` names the file in errors."""
    if (text := from_bytes(data, cp_isolation=_ENCODINGS).best()) is None:
        raise ThzgymError(f"{printable(source)} is binary or damaged; save it as UTF-8 text")
    # A logger that loses power leaves NULs at the end, and DOS tools leave a Ctrl-Z.
    return str(text).rstrip("\0\x1a").replace("\r\n", "\n").replace("\r", "\n")


def printable(text: str) -> str:
    """Return the text on one line, with control and invisible characters written as escapes."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)
