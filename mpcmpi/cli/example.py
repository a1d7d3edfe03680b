"""Write out an example job or sweep."""

import argparse
import sys
from pathlib import Path

from mpcmpi.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", default="quickstart", metavar="NAME", help="default: quickstart")
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="a new file (default: print it)")
    parser.epilog = f"Examples: {', '.join(examples())}."


def examples() -> dict[str, Path]:
    """Returns them by name. A wheel holds them inside the package, and a checkout beside it."""
    package = Path(__file__).parents[1]
    installed = package / "examples"
    folder = installed if installed.is_dir() else package.parent / "jobs"
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def execute(arguments: argparse.Namespace) -> int:
    example = examples().get(arguments.name.lower().removesuffix(".yaml"))
    if example is None:
        raise InputError(f"there is no example {arguments.name!r}; choose one of {', '.join(examples())}")
    if arguments.output is None:
        sys.stdout.write(example.read_text())
        return 0
    try:
        with arguments.output.open("x") as file:
            file.write(example.read_text())
    except FileExistsError:
        raise InputError(f"{arguments.output} exists; name a new file with -o") from None
    except OSError as error:
        raise InputError(f"cannot write {arguments.output}: {error.strerror}") from None
    print(f"Wrote {arguments.output}")
    return 0
