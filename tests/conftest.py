from itertools import count
from pathlib import Path
from textwrap import dedent

import pytest

import railsched
from railsched.cli import main

ROOT = Path(__file__).resolve().parent.parent

# A ──10 km── B ──10 km── C, with a loop at B. Every class takes ten minutes a section.
LINE = {
    "stations": "station,km\nA,0\nB,10\nC,20",
    "classes": "class,priority,phi,speed_kmh\nHigh,1,0.5,60\nMid,2,0.5,60\nLow,3,0.5,60",
    "requests": "train,class,from,to,departure\n1,High,A,C,08:00",
}


@pytest.fixture
def write(tmp_path):
    """Writes a scenario: the line A–B–C, with any tables replaced, added, or (for None) left out."""
    numbers = count()

    def write(**tables):
        folder = tmp_path / f"line{next(numbers)}"
        folder.mkdir()
        for name, text in (LINE | tables).items():
            if text is not None:
                data = text if isinstance(text, bytes) else (dedent(text).strip() + "\n").encode()
                (folder / f"{name}.csv").write_bytes(data)
        return folder

    return write


@pytest.fixture
def read(write):
    return lambda **tables: railsched.read_scenario(write(**tables))


@pytest.fixture
def run(capsys):
    """Runs the command line, and gives (exit status, standard output, standard error)."""

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def shared():
    """Finds real data, which is not part of the repository."""

    def shared(name):
        path = ROOT.parent / "shared" / name
        if not path.exists():
            pytest.skip(f"needs ../shared/{name}, which is not distributed with railsched")
        return path

    return shared


@pytest.fixture
def uncompiled(monkeypatch):
    """For a test that patches the scheduler: compiled code would not see the patch, or would keep it."""
    monkeypatch.setattr("railsched.scheduling.running._plain_is_cheaper", lambda *_: True)
