"""Some keys name a file, whose contents are part of the job. A run keeps a copy of it."""

import hashlib
import re
from pathlib import Path
from typing import ClassVar, Self

FILE_KEYS = ".beat.table", ".mesh.file"  # how the dotted keys end
STORED_NAME = re.compile(r"(.*)-[0-9a-f]{12}\.(?:csv|obj)")


class InputFile(str):
    """As text it is the name of its stored copy, which ends in a hash of the `text`. Only that is compared."""

    suffix: ClassVar[str]
    description: ClassVar[str]
    text: str  # of the stored copy
    source: str

    @classmethod
    def read(cls, path: Path) -> Self:
        raise NotImplementedError

    @classmethod
    def parse(cls, text: str, source: str) -> Self:
        """Returns it from the text of a stored copy."""
        raise NotImplementedError

    @classmethod
    def named(cls, text: str, source: str, otherwise: str) -> Self:
        stored = STORED_NAME.fullmatch(Path(source).name)
        stem = re.sub(r"[^a-z0-9]+", "-", (stored[1] if stored else Path(source).stem).lower())[:40].strip(
            "-"
        )
        file = cls(f"{stem or otherwise}-{hashlib.sha256(text.encode()).hexdigest()[:12]}{cls.suffix}")
        file.text, file.source = text, source
        return file

    def __eq__(self, other: object) -> bool:
        return isinstance(other, InputFile) and self.text == other.text

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(self.text)
