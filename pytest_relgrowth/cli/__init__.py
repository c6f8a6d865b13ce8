"""The `relgrowth` command."""

import argparse
import importlib
import io
import os
import sys
from collections.abc import Sequence

from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.text import clean

# Each is a module here with add_arguments(parser) and run(arguments), imported only when chosen.
_COMMANDS = {
    "report": "render and gate a stored run, with no rerun",
    "gaps": "show the untested code to test next, and the tests nearest to it",
    "combine": "merge the shards of a run",
    "defects": "list, merge, split and dismiss defects",
    "import": "add defects from JUnit XML or a tracker's CSV export",
    "forecast": "forecast the fixes that today's code will need",
    "backtest": "check the forecast against a repository's own past",
    "fit": "fit reliability models to a table or to this project's defects",
    "plan": "work out the defects to expect and the testing still needed",
    "allocate": "share test effort out over modules",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. The status is 0 on success, 1 for a failed gate and 2 for bad input."""
    words = list(sys.argv[1:] if argv is None else argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    arguments = _parser(words[0] if words else "").parse_args(words)
    try:
        status: int = arguments.run(arguments)
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader, such as `head`, has seen enough. Python would flush again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (RelgrowthError, OSError) as error:
        print(f"relgrowth: {clean(str(error), 2000)}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return status


def _parser(chosen: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="relgrowth", description="Software reliability estimates for Python projects."
    )
    if chosen == "--version":
        from importlib.metadata import version

        parser.add_argument("--version", action="version", version=version("pytest-relgrowth"))
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in _COMMANDS.items():
        command = commands.add_parser(
            name, help=summary, formatter_class=argparse.RawDescriptionHelpFormatter
        )
        if name == chosen:
            module = importlib.import_module(f"{__name__}.{name.replace('import', 'import_')}")
            command.description = module.__doc__
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser
