"""The project as a newcomer meets it: the wheel, the docs, the samples and the public names."""

import ast
import os
import re
import runpy
import shutil
import subprocess
import sys
import zipfile

import pytest
from conftest import ROOT

import railsched

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_wheel_runs_outside_the_checkout(tmp_path):
    def python(*arguments, cwd=tmp_path):
        environment = os.environ | {"PYTHONPATH": str(tmp_path / "site"), "PYTHONUTF8": "1"}
        done = subprocess.run([sys.executable, *arguments], cwd=cwd, env=environment, capture_output=True, check=True)
        return done.stdout.decode()

    python("-m", "hatchling", "build", "--target", "wheel", "--directory", tmp_path, cwd=ROOT)
    (wheel,) = tmp_path.glob("*.whl")
    assert wheel.name.startswith(f"railsched-{railsched.__version__}-")
    with zipfile.ZipFile(wheel) as archive:
        assert "railsched/py.typed" in archive.namelist()
        archive.extractall(tmp_path / "site")
    assert python("-c", "import railsched; print(railsched.__file__)").startswith(str(tmp_path))
    python("-m", "railsched", "example", "tiny", "mine")
    python("-m", "railsched", "plan", "mine")
    assert (tmp_path / "reports/mine/report.html").is_file()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_in_the_docs_run_and_their_links_lead_somewhere(page, run, tmp_path, monkeypatch):
    text = page.read_text(encoding="utf-8")
    assert text.startswith("# ")
    for link in re.findall(r"\]\(([^)#]+)", text):
        assert (page.parent / link).exists()
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, code in re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL):
        if language == "python":
            exec(code, names)
        elif language == "toml":
            (tmp_path / "shown.toml").write_text(code, encoding="utf-8")
            assert run("predict", "shown.toml")[0] == 0
        elif language == "console" and page.name != "tutorial.md":  # test_tutorial.py types its tables, and runs it.
            for command, shown in re.findall(r"^\$ railsched (.*)\n((?:[^$\n].*\n|\n)*)", code, re.MULTILINE):
                status, out, _ = run(*command.split())
                assert status in (0, 1)
                assert out.replace("\\", "/").startswith(shown.removesuffix("...\n"))


def test_the_sample_results_are_current(run, tmp_path):
    run("schedule", ROOT / "data/tiny", "--out", tmp_path)
    for name in ("timetable.csv", "waits.csv", "summary.json"):
        assert (tmp_path / name).read_bytes() == (ROOT / "timetables/tiny" / name).read_bytes(), "run `make samples`"


def test_the_reference_is_current_and_has_every_public_name():
    page = (ROOT / "docs/reference.md").read_text(encoding="utf-8")
    assert page == runpy.run_path(str(ROOT / "docs/write_reference.py"))["reference"](), "run `make samples`"
    assert sorted(re.findall(r"^### `(\w+)`", page, re.MULTILINE)) == sorted(railsched.__all__)


def test_type_checkers_and_editors_see_the_names_that_are_loaded_lazily():
    tree = ast.parse((ROOT / "railsched/__init__.py").read_text(encoding="utf-8"))
    block = next(node for node in tree.body if isinstance(node, ast.If))
    seen = {alias.name: node.module for node in block.body for alias in node.names}
    assert seen == {name: getattr(railsched, name).__module__ for name in railsched.__all__}
    assert set(dir(railsched)) == {*seen, "__version__"}
    assert not hasattr(railsched, "shedule")


@pytest.mark.parametrize("flag", ["--help", "--version"])
def test_importing_it_and_asking_for_help_load_no_heavy_library(flag):
    code = "import atexit, sys; atexit.register(lambda: print(*sys.modules)); import railsched.__main__"
    done = subprocess.run([sys.executable, "-c", code, flag], capture_output=True, check=True, cwd=ROOT)
    loaded = set(done.stdout.decode(errors="replace").split())
    assert {"railsched", "railsched.cli.parser"} <= loaded
    assert not loaded & {"numpy", "pandas", "matplotlib", "railsched.api", "railsched.cli.commands"}


def test_the_help_lists_every_command_and_each_has_its_own(run):
    listed = re.findall(r"^  ([a-z]+) ", run("--help")[1], re.MULTILINE)
    modules = (ROOT / "railsched/cli/commands").glob("[a-z]*.py")
    assert sorted(listed) == sorted(module.stem.rstrip("_") for module in modules)
    for command in listed:
        assert run(command, "--help")[1].startswith(f"usage: railsched {command} [-h]")
    assert run("--version") == (0, f"railsched {railsched.__version__}\n", "")


def test_the_python_functions_reject_bad_arguments(read):
    for call in (lambda s: railsched.schedule(s, phi=2), lambda s: railsched.predict(s, phi=-1)):
        with pytest.raises(railsched.InputError, match="outside 0 to 1"):
            call(read())
    with pytest.raises(railsched.InputError, match="no rule 'lottery'"):
        railsched.schedule(read(), rule="lottery")


def test_the_checker_imports_nothing_that_the_engines_compute_with():
    for file in (ROOT / "railsched/model/checker").glob("*.py"):
        modules = "passages|footprint|separation|occupation|causes|coupling|stops"
        shared = rf"import.*passages|model\.({modules})|scheduling|queueing"
        assert not re.search(shared, file.read_text(encoding="utf-8"))


def test_few_imports_stand_inside_functions():
    inside = {
        (file.relative_to(ROOT).as_posix(), node.lineno)
        for file in (ROOT / "railsched").rglob("*.py")
        for function in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        if isinstance(function, ast.FunctionDef)
        for node in ast.walk(function)
        if isinstance(node, ast.Import | ast.ImportFrom)
    }
    assert len(inside) <= 50, sorted(inside)
