"""The `trunkline` command."""

import multiprocessing
import os
import sys

from projects.runs.process import WORKER_FLAG
from trunkline.commands import COMMANDS


def main() -> None:
    multiprocessing.freeze_support()
    arguments = sys.argv[1:]
    if arguments == [WORKER_FLAG]:
        from projects.runs import worker

        worker.main()
    elif not arguments or (len(arguments) == 1 and _names_a_file(arguments[0])):
        # The window does not wait for the command line's libraries to load.
        from trunkline.commands.window import open_window

        sys.exit(open_window(*arguments))
    else:
        from trunkline.cli import run

        sys.exit(run(arguments))


def _names_a_file(argument: str) -> bool:
    """Any other bare word is more likely a mistyped command, and gets the command line's suggestion."""
    if argument.startswith("-") or argument in COMMANDS:
        return False
    return any(mark in argument for mark in ".:/\\") or os.path.isfile(argument)


if __name__ == "__main__":
    main()
