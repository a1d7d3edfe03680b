"""Reading text files in any Unicode encoding and with any line ending. Comments may be in other encodings too."""

import json
import re
from pathlib import Path

from mpcmpi.errors import InputError

UNDECODED = "\N{REPLACEMENT CHARACTER}"

# What word processors, web pages and DOS leave behind in a copied file.
_LOOK_ALIKES = str.maketrans(
    {
        "\N{NO-BREAK SPACE}": " ",
        "\N{NARROW NO-BREAK SPACE}": " ",
        "\N{MINUS SIGN}": "-",
        "\N{ZERO WIDTH SPACE}": None,
        "\N{ZERO WIDTH NO-BREAK SPACE}": None,
        "\x1a": None,
    }
)


def read_bytes(path: Path, largest: int, kind: str) -> bytes:
    """Return a file's contents, up to `largest` bytes. Error messages describe the file as `kind`."""
    try:
        with path.open("rb") as file:
            data = file.read(largest + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(data) > largest:
        raise InputError(f"{path} is too large for {kind} (over {largest // 1024} KiB)")
    return data


def read_text(path: Path, largest: int, kind: str) -> str:
    """Return a file's text, with `UNDECODED` in place of any bytes that cannot be decoded."""
    data = read_bytes(path, largest, kind)
    # JSON's rule finds the encoding of any text, from a byte-order mark or the zero bytes of the first character.
    text = data.decode(json.detect_encoding(data), errors="replace")
    if "\0" in text:
        raise InputError(f"{path} is not a text file, as {kind} must be")
    return re.sub("\r\n?", "\n", text.translate(_LOOK_ALIKES))
