"""Writing a set of files so that none is ever half written."""

import contextlib
import os
import secrets
from collections.abc import Collection, Iterable, Mapping
from functools import partial
from itertools import takewhile
from pathlib import Path

from railsched.runtime.errors import Diagnostic, InputError
from railsched.runtime.file_names import legible
from railsched.runtime.stopping import cleaning_up_if_stopped, ctrl_c_raising, signals_held

_FILE_IN_THE_WAY = "a file stands where its folder should be"
_DRAFT_LETTERS = 50
"""Of a file's name, in the name of its draft, which must not become too long for the system."""


def write_files(
    contents: Mapping[Path, str | bytes | Iterable[bytes]], inputs: Iterable[Path] = (), outdated: Collection[Path] = ()
) -> list[Path]:
    """Write every file beside its place first, and only then move them in. None of `inputs` is ever replaced.

    A file's content is text, which is written as UTF-8, or bytes, whole or in pieces. The `outdated` files are
    removed as the others are moved in.
    """
    inputs = [path for path in inputs if path.exists()]
    drafts: dict[Path, Path] = {}
    new_folders: list[Path] = []
    clear_away = partial(_clear_away, drafts.values(), new_folders)
    path = Path()
    with cleaning_up_if_stopped(clear_away), ctrl_c_raising():  # Windows cannot remove a draft that is still open.
        try:
            for path in (*contents, *outdated):
                _require_replaceable(path, inputs)
            for path, content in contents.items():
                new_folders += takewhile(lambda folder: not folder.exists(), path.parents)
                path.parent.mkdir(parents=True, exist_ok=True)
                drafts[path] = path.with_name(f".{path.name[:_DRAFT_LETTERS]}.{secrets.token_hex(4)}.part")
                _write(drafts[path], content)
            with signals_held():
                for path in outdated:
                    path.unlink(missing_ok=True)
                for path, draft in drafts.items():
                    draft.replace(path)
        except OSError as error:
            cure = "Close it if another program has it open, or choose a folder that you may write to."
            why = _FILE_IN_THE_WAY if isinstance(error, FileExistsError) else error.strerror
            raise InputError(Diagnostic(str(path), f"it cannot be written ({why})", cure)) from error
        finally:
            with signals_held():
                clear_away()
    return list(contents)


def require_writable(folder: Path) -> None:
    """For a long job to fail at its start, and not when its result is ready."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir() or not os.access(nearest, os.W_OK | os.X_OK):
        why = "permission denied" if nearest.is_dir() else _FILE_IN_THE_WAY
        raise InputError(
            Diagnostic(str(folder), f"it cannot be written ({why})", "Choose a folder that you may write to.")
        )


def _require_replaceable(path: Path, inputs: list[Path]) -> None:
    if not path.exists():
        return
    if not path.is_file():
        raise InputError(Diagnostic(str(path), "it is there already, and is not a file", "Choose another folder."))
    if any(path.samefile(source) for source in inputs):
        raise InputError(
            Diagnostic(str(path), "it is one of the inputs, and is left as it is", "Choose another folder.")
        )
    path.open("r+b").close()  # Fails now, before anything is replaced, if a spreadsheet has locked it.


def _write(draft: Path, content: str | bytes | Iterable[bytes]) -> None:
    if isinstance(content, str):
        content = legible(content).encode()
    with draft.open("xb") as file:
        file.writelines([content] if isinstance(content, bytes) else content)
        file.flush()
        os.fsync(file.fileno())


def _clear_away(drafts: Iterable[Path], new_folders: Iterable[Path]) -> None:
    """Remove the drafts that were not moved in, and the folders that were made for them alone."""
    for draft in drafts:
        with contextlib.suppress(OSError):
            draft.unlink()
    for folder in sorted(new_folders, reverse=True):
        with contextlib.suppress(OSError):
            folder.rmdir()
