"""Write out an example job or sweep."""

import argparse
import json
import re
import sys
from pathlib import Path

from mpcmpi.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", default="quickstart", metavar="NAME", help="default: quickstart")
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help="a new file to write (default: print the example)"
    )
    parser.epilog = f"Examples: {', '.join(examples())}."


def examples() -> dict[str, Path]:
    """Return the example files by name. They lie inside an installed package, and in jobs/ in a checkout."""
    package = Path(__file__).parents[1]
    installed = package / "examples"
    folder = installed if installed.is_dir() else package.parent / "jobs"
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def execute(arguments: argparse.Namespace) -> int:
    example = examples().get(arguments.name.lower().removesuffix(".yaml"))
    if example is None:
        raise InputError(f"there is no example {arguments.name!r}; choose one of {', '.join(examples())}")
    text = example.read_text()
    tables = {Path(name).name: example.parent / name for name in re.findall(r"beats/[\w-]+\.csv", text)}
    if arguments.output is None:  # a printed job names the installed tables
        sys.stdout.write(
            re.sub(r"beats/([\w-]+\.csv)", lambda found: json.dumps(str(tables[found[1]])), text)
        )
        return 0
    files = {arguments.output: text.replace("beats/", "")}
    files |= {
        arguments.output.with_name(each.name): each.read_text()
        for each in example.parent.glob(f"{example.stem}.py")
    }
    files |= {arguments.output.with_name(name): path.read_text() for name, path in tables.items()}
    for path, contents in files.items():
        if path.exists() and (path == arguments.output or path.read_bytes() != contents.encode()):
            raise InputError(f"{path} exists; name a new file or another folder with -o")
    for path, contents in files.items():
        try:
            path.write_text(contents)
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}") from None
        print(f"Wrote {path}")
    return 0
