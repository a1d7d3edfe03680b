"""Files of settings as people save them: any Unicode encoding, any line ending, a code page in comments."""

import json
import re
from pathlib import Path

from mpcmpi.errors import InputError

LARGEST_FILE = 256 * 1024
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


def read_text(path: Path) -> str:
    """A file's text. A byte of an unknown code page becomes `UNDECODED`, which only a comment may hold."""
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_FILE + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(data) > LARGEST_FILE:
        raise InputError(f"{path} is too large for a job or sweep file (over {LARGEST_FILE // 1024} KiB)")
    # YAML marks its encoding as JSON does: by a byte-order mark, or by the zero bytes of the first character.
    text = data.decode(json.detect_encoding(data), errors="replace")
    if "\0" in text:
        raise InputError(f"{path} is not a text file; a job or sweep file is YAML")
    text = re.sub("\r\n?", "\n", text.translate(_LOOK_ALIKES))
    # How deep a tab indents is anyone's guess. Elsewhere it is a space, but PyYAML would reject it.
    if indented := re.search(r"^ *\t[ \t]*+[^#\n]", text, re.MULTILINE):
        line = text.count("\n", 0, indented.start()) + 1
        raise InputError(f"{path}, line {line}: indented with a tab; YAML allows only spaces")
    return text.replace("\t", " ")
