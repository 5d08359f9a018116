"""The `capvis` command's entry point."""

import os
import signal
import sys
from typing import NoReturn


def _interrupted(*_: object) -> NoReturn:
    """Exit at once on Ctrl-C."""
    # A thread may be inside the compiler, which nothing can stop. No command has anything to save:
    # a sweep's file is safe at every moment.
    os.write(2, b"\nInterrupted.\n")
    os._exit(130)


def main() -> None:
    """Run the command line, with Ctrl-C handled from before the slow imports."""
    signal.signal(signal.SIGINT, _interrupted)
    for stream in sys.stdout, sys.stderr:
        if hasattr(stream, "reconfigure"):
            # capvis's own words are ASCII, but a message may quote a file's name.
            stream.reconfigure(errors="backslashreplace")
    from capvis.cli import commands

    commands(prog_name="capvis")


if __name__ == "__main__":
    main()
