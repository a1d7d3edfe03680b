"""A user's script is one Python file, with the lists `forces` and `observers`. Only `--script` ever runs it."""

import sys
import traceback
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

from mpcmpi.errors import InputError
from mpcmpi.job.job import Job

LISTS = "forces", "observers"


@dataclass(frozen=True)
class Script:
    path: Path
    source: bytes

    @classmethod
    def read(cls, path: Path) -> "Script":
        """Read a script and check its syntax, without running it."""
        try:
            script = cls(path, path.read_bytes())
            compile(script.source, path, "exec")
        except OSError as error:
            raise InputError(f"cannot read the script {path}: {error.strerror}") from None
        except (SyntaxError, ValueError) as error:
            raise InputError(f"the script {path} is not valid Python: {error}") from None
        return script

    def run(self, job: Job) -> tuple[Sequence[Any], Sequence[Any]]:
        """Run the script, with the job as its global `job`, and return its forces and its observers."""
        module = sys.modules["mpcmpi_script"] = ModuleType("mpcmpi_script")
        names = vars(module)
        names.update(job=job, __file__=str(self.path))
        try:
            exec(compile(self.source, self.path, "exec"), names)
        except (Exception, SystemExit) as error:
            lines = [
                frame.lineno
                for frame in traceback.extract_tb(error.__traceback__)
                if frame.filename == str(self.path)
            ]
            raise InputError(
                f"the script {self.path}, line {lines[-1]}, raised {type(error).__name__}: {error}"
            ) from None
        if not names.keys() & set(LISTS):
            raise InputError(f"the script {self.path} defines neither of the lists `forces` and `observers`")
        return names.get("forces", ()), names.get("observers", ())
