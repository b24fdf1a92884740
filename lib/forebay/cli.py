"""The `forebay` command. Results go to standard output, everything else to standard error."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from forebay.commands import COMMANDS
from forebay.errors import InputError, os_message
from forebay.files.advice import as_flags, offering


def _parse(words: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="forebay", description="Multi-objective reservoir operation."
    )
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if words and words[0] == name:  # only the chosen command pays for its imports
            import_module(f"forebay.commands.{name}").add_arguments(command)
    return parser.parse_args(words)


def main(words: Sequence[str] | None = None) -> int:
    """Run a command. The exit status is 2 for bad input, 1 for a failure, 130 if interrupted."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name may not fit the terminal's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        arguments = _parse(sys.argv[1:] if words is None else words)
        with offering(as_flags(vars(arguments))):
            status: int = import_module(f"forebay.commands.{arguments.command}").main(arguments)
        sys.stdout.flush()
        return status
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except InputError as error:
        print(f"forebay: {error}", file=sys.stderr)
        return 2
    except OSError as error:
        print(f"forebay: {os_message(error)}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("forebay: interrupted", file=sys.stderr)
        return 130


if __name__ == "__main__":
    sys.exit(main())
