"""Says which of the compared cases an error is about."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from railsched.runtime.errors import InputError, NoSolutionError


@contextmanager
def about_case(name: str) -> Iterator[None]:
    """Puts the name before bad input, and before wishes that cannot hold, unless the message has it already."""
    try:
        yield
    except InputError as error:
        named = (
            one if one.file == name or one.file.startswith(f"{name}/") else replace(one, file=f"{name}: {one.file}")
            for one in error.args
        )
        raise InputError(*named) from None
    except NoSolutionError as error:
        raise NoSolutionError(f"{name}: {error}", error.trains) from None
