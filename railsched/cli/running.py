"""One run of a command: its signals, its notes and errors, and its exit status."""

import atexit
import gc
import logging
import sys
from collections.abc import Sequence
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

from railsched.cli.parser import build_parser
from railsched.cli.streams import GuardedStream, fill_closed_streams
from railsched.runtime.errors import InputError, NoSolutionError
from railsched.runtime.stopping import stop_at_signals

_NO_SOLUTION, _BAD_INPUT, _INTERRUPTED, _BROKEN_PIPE = 1, 2, 130, 141
_OBJECTS_BETWEEN_COLLECTIONS = 200_000
"""At Python's usual threshold, much of the time for reading a large table goes on looking for garbage."""


def run_command(argv: Sequence[str] | None) -> int:
    """All of `main` that needs an import."""
    if argv is None:
        stop_at_signals()
    fill_closed_streams()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # Python's last search for garbage can take a second, and frees nothing that matters.
    output = GuardedStream(sys.stdout)
    with redirect_stdout(output), redirect_stderr(GuardedStream(sys.stderr)):
        try:
            return _once_printed(_run(argv), output)
        except SystemExit as leaving:  # From argparse, after the help or a wrong argument.
            sys.exit(_once_printed(int(leaving.code or 0), output))


def _run(argv: Sequence[str] | None) -> int:
    notes = logging.StreamHandler()
    notes.setFormatter(logging.Formatter("note: %(message)s"))
    logging.getLogger("railsched").addHandler(notes)
    try:
        arguments = build_parser().parse_args(argv)
        status: int = arguments.run(arguments)
        return status
    except NoSolutionError as error:
        print(error)
        return _NO_SOLUTION
    except InputError as error:
        for line in str(error).splitlines():
            print(f"error: {line}", file=sys.stderr)
        return _BAD_INPUT
    except OSError as error:
        print(f"error: {_in_words(error)}", file=sys.stderr)
        return _BAD_INPUT
    except KeyboardInterrupt:
        print("Stopped.", file=sys.stderr)
        return _INTERRUPTED
    finally:
        logging.getLogger("railsched").removeHandler(notes)


def _in_words(error: OSError) -> str:
    """What the system refused, where no reader or writer has said it better."""
    try:
        Path.cwd()
    except FileNotFoundError:
        return "the working folder has been deleted. Change to another, or into it again if it was made anew."
    return (
        f"{error.filename or 'the system'}: {error.strerror or error}. Check the name, the rights and the free space."
    )


def _once_printed(status: int, output: GuardedStream) -> int:
    """The command's own status if all its output got through. A reader that left early, as `head` does, is no error."""
    output.flush()
    if output.failure is None:
        return status
    if isinstance(output.failure, BrokenPipeError):
        return _BROKEN_PIPE
    fault = f"it cannot be written ({output.failure.strerror})"
    print(f"error: standard output: {fault}. Send it to a terminal, or to a disk that has room.", file=sys.stderr)
    return _BAD_INPUT
