"""When run_all.py sets up an environment. pip itself is replaced; CI runs the real one."""

import importlib.util
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest


@pytest.fixture
def run_all(checkout):
    spec = importlib.util.spec_from_file_location("run_all", checkout / "run_all.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.fixture
def installs(run_all, monkeypatch):
    """The commands that install the lock, which succeed unless the lock says `interrupt`."""
    commands = []

    def pretend(command, **options):
        if "venv" in command:
            run_all.VENV_PYTHON.parent.mkdir(parents=True)
            run_all.VENV_PYTHON.touch()
        if str(run_all.LOCK) in command:
            commands.append(command)
            if "interrupt" in run_all.LOCK.read_text():
                raise KeyboardInterrupt
        return subprocess.CompletedProcess(command, 0 if commands else 1)

    monkeypatch.setattr(run_all.subprocess, "run", pretend)
    return commands


def test_set_up_happens_once_and_again_when_the_lock_changes(run_all, installs):
    run_all.set_up("")
    run_all.set_up("")
    assert len(installs) == 1
    run_all.LOCK.write_text("numpy==9.0\n")
    run_all.set_up("")
    assert len(installs) == 2


def test_an_interrupted_set_up_is_done_over(run_all, installs):
    run_all.LOCK.write_text("interrupt")
    with pytest.raises(KeyboardInterrupt):
        run_all.set_up("")
    run_all.LOCK.write_text("numpy==9.0\n")
    run_all.set_up("")
    assert ["--ignore-installed" in command for command in installs] == [False, True]


@pytest.mark.parametrize(
    ("requirement", "found"),
    [("numpy>=2.0", True), ("numpy>=99", False), ("absent>=1", False), ("numpy>=1,<2", False)],
)
def test_a_missing_old_or_too_new_dependency_is_seen(run_all, checkout, requirement, found):
    project = checkout / "pyproject.toml"
    project.write_text(project.read_text().replace("numpy>=2.0", requirement))
    assert run_all.has_dependencies(Path(sys.executable), "test") == found


def test_an_old_python_gets_a_plain_message(run_all):
    script = "import runpy, sys; sys.version_info = (3, 10); runpy.run_path(sys.argv[1])"
    command = [sys.executable, "-c", script, run_all.__file__]
    run = subprocess.run(command, capture_output=True, text=True)
    assert run.returncode == 1 and run.stderr.startswith("Forebay needs Python 3.11 or newer")


@pytest.mark.parametrize(
    ("system", "machine", "minor", "advice"),
    [("linux", "x86_64", 15, "3.11 to 3.14"), ("darwin", "x86_64", 14, "3.13 on an Intel Mac")],
)
def test_a_python_without_wheels_is_told_before_any_set_up(
    run_all, installs, monkeypatch, system, machine, minor, advice
):
    monkeypatch.setattr(run_all.platform, "machine", lambda: machine)
    pretended = SimpleNamespace(platform=system, version_info=(3, minor), exit=sys.exit)
    monkeypatch.setattr(run_all, "sys", pretended)
    with pytest.raises(SystemExit, match=advice):
        run_all.set_up("")
    assert not installs and not run_all.VENV.exists()
