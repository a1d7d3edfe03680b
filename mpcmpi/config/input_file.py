"""Files that a job's keys name, such as beat tables and meshes. A run keeps a copy, as they are part of its job."""

import hashlib
import re
from pathlib import Path
from typing import ClassVar, Self

FILE_KEYS = ".beat.table", ".mesh.file"  # the endings of the keys that name a file
STORED_NAME = re.compile(r"(.*)-[0-9a-f]{12}\.(?:csv|obj)")


class InputFile(str):
    """A file that a job names. Two are equal if their contents, `text`, are equal.

    As a string it is the name of the run's stored copy, which ends in a hash of the contents.
    """

    suffix: ClassVar[str]
    description: ClassVar[str]
    text: str  # the contents of the stored copy
    source: str  # where the contents came from

    @classmethod
    def read(cls, path: Path) -> Self:
        raise NotImplementedError

    @classmethod
    def parse(cls, text: str, source: str) -> Self:
        """Rebuild the file from the text of its stored copy."""
        raise NotImplementedError

    @classmethod
    def named(cls, text: str, source: str, otherwise: str) -> Self:
        """Return a file with this text, named after `source`, or after `otherwise` if `source` gives no usable name."""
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
