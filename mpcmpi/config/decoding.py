"""Files are read as people save them: in any Unicode encoding, with any line ending, and any code page in comments."""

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
    try:
        with path.open("rb") as file:
            data = file.read(largest + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(data) > largest:
        raise InputError(f"{path} is too large for {kind} (over {largest // 1024} KiB)")
    return data


def read_text(path: Path, largest: int, kind: str) -> str:
    """A byte of an unknown code page becomes `UNDECODED`."""
    data = read_bytes(path, largest, kind)
    # Text shows its encoding as JSON does: by a byte-order mark, or by the zero bytes of the first character.
    text = data.decode(json.detect_encoding(data), errors="replace")
    if "\0" in text:
        raise InputError(f"{path} is not a text file, as {kind} must be")
    return re.sub("\r\n?", "\n", text.translate(_LOOK_ALIKES))
