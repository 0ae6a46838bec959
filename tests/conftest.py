import io
import os
import subprocess
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import settings
from stockpaper.cli import main

# Before NumPy loads, as the command does.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

ROOT = Path(__file__).resolve().parents[1]
# Tests share compiled code with the build, and write nothing to the home folder.
os.environ.setdefault("STOCKPAPER_CACHE", str(ROOT / "_build" / "cache"))

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def unavailable():
    """Skips a test that lacks something, except in CI, where every test must run."""
    return pytest.fail if os.environ.get("CI") else pytest.skip


@pytest.fixture(scope="session")
def shared(unavailable):
    """Other people's files, which are read in place and never committed."""
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        unavailable("needs the reference files in ../shared")
    return folder


@pytest.fixture
def command(capsys):
    """Runs `stockpaper` in this process: `.code`, `.out`, `.err` and `.table()`."""

    import pandas as pd

    def run(*arguments):
        try:
            code = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            code = stop.code
        out, err = capsys.readouterr()
        return SimpleNamespace(
            code=code, out=out, err=err, table=lambda: pd.read_csv(io.StringIO(out))
        )

    return run


@pytest.fixture(scope="session")
def git():
    """Runs git in a folder, as a test user on a fixed day, and gives what it prints."""

    def run(folder, *arguments):
        who = ["-c", "user.name=Test", "-c", "user.email=test@example.org"]
        when = os.environ | {"GIT_COMMITTER_DATE": "2021-03-04T12:00:00Z"}
        done = subprocess.run(["git", *who, *arguments], cwd=folder, env=when, capture_output=True)
        assert done.returncode == 0, done.stderr
        return done.stdout.decode().strip()

    return run
