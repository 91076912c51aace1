import os
import signal

import pytest
from hypothesis import settings

from bridge.compilers.language.packages import members_of
from bridge.compilers.openmodelica import installation

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

OPENMODELICA = installation.find()
_PATH = os.environ.get("PATH", "")
_NO_LIBRARY = "needs version {} of the Standard Library"


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="fail the OpenModelica tests that would be skipped")


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    """Only a test marked `openmodelica` sees it, and has `omc` on its PATH, so the others run the same everywhere."""
    marks = list(item.iter_markers("openmodelica"))
    os.environ.update(SHYFTA_OMC="none", PATH=_PATH)
    if not marks:
        return
    if OPENMODELICA is None:
        pytest.skip("OpenModelica is not installed")
    folders = OPENMODELICA.library_folders()
    libraries = [library.name for folder in folders for library in members_of(folder)]
    for version in (mark.kwargs["library"] for mark in marks if "library" in mark.kwargs):
        if not any(name.startswith(f"Modelica {version}") for name in libraries):
            pytest.skip(_NO_LIBRARY.format(version))
    os.environ["SHYFTA_OMC"] = str(OPENMODELICA.program)
    os.environ["PATH"] = f"{_PATH}{os.pathsep}{OPENMODELICA.program.parent}"
    os.environ["OPENMODELICALIBRARY"] = os.pathsep.join(map(str, folders))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """No package holds version 4 of the Standard Library, so that one reason to skip is always allowed."""
    report = yield
    is_required = item.config.getoption("--no-skips") and item.get_closest_marker("openmodelica")
    if is_required and report.skipped and not hasattr(report, "wasxfail"):
        reason = report.longrepr[-1]
        if _NO_LIBRARY.format(4) not in reason:
            report.outcome = "failed"
            report.longrepr = f"--no-skips forbids this. {reason}"
    return report


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory, pytestconfig):
    """Keeps exported FMUs out of the user's cache. OpenModelica's compiled runtime is kept between sessions."""
    cache = tmp_path_factory.mktemp("cache")
    if OPENMODELICA and hasattr(pytestconfig, "cache") and os.name == "posix":
        (cache / "runtimes").symlink_to(pytestconfig.cache.mkdir("runtimes"))
    os.environ["SHYFTA_CACHE"] = str(cache)


@pytest.fixture
def in_process(monkeypatch):
    """Starts no process, and draws no page."""
    from tests.analysis.studies import work_in_process

    work_in_process(monkeypatch)
    monkeypatch.setattr("bridge.report.write", lambda *_: None)


@pytest.fixture(autouse=True)
def ctrl_c_is_heard():
    """A shell that runs the suite in the background has it ignore SIGINT."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)
