import importlib.util
import json
import os
import shutil
import textwrap
from pathlib import Path

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

import pytest  # noqa: E402
from click.testing import CliRunner  # noqa: E402
from hypothesis import settings  # noqa: E402

from antopt.cli import main  # noqa: E402

settings.register_profile("quick", max_examples=25, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    """On Windows the test extra leaves PyNEC out."""
    try:
        return (yield)
    except Exception as error:
        if "needs the nec extra" in str(error) and not importlib.util.find_spec("PyNEC"):
            pytest.skip("needs the nec extra")
        raise


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def rough_pictures(request, monkeypatch):
    """Laying pictures out takes most of the time of `--out`, so only the report's own tests do it."""
    if request.path.parent.name != "report":
        monkeypatch.setattr("antopt.report.pictures.LAYOUT", None)
        monkeypatch.setattr("antopt.report.pictures.DOTS_PER_INCH", 30)


@pytest.fixture
def cli():
    """Runs the command line in this process, and checks its exit status."""

    def run(*words, status=0):
        result = CliRunner().invoke(main, [str(word) for word in words], catch_exceptions=False)
        assert result.exit_code == status, result.output
        if "--json" in words and result.stdout:
            result.data = json.loads(result.stdout, parse_constant=pytest.fail)
        return result

    return run


@pytest.fixture
def write(tmp_path):
    def write_file(name, text):
        path = tmp_path / name
        path.write_text(textwrap.dedent(text), encoding="utf-8")
        return path

    return write_file


@pytest.fixture(scope="session")
def samples():
    """The folder of public HFSS, CST and layout files, which are not part of the project."""
    if not os.environ.get("ANTOPT_SAMPLES"):
        pytest.skip("ANTOPT_SAMPLES is not set")
    return Path(os.environ["ANTOPT_SAMPLES"]).as_posix()


@pytest.fixture(scope="session")
def needs():
    """Finds a program. Without it a test is skipped, but in CI it fails."""

    def find(program):
        return shutil.which(program) or (pytest.fail if os.environ.get("CI") else pytest.skip)(
            f"needs {program}"
        )

    return find
