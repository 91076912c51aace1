"""The driver of omc, against what OpenModelica 1.27.0 really printed."""

import re
import tempfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bridge.common.errors import InputError, Location, RunError
from bridge.compilers import export_fmu
from bridge.compilers.language.syntax import literal, tokens, unescaped
from tests.shared import SHARED, needs_shared

RECORDED = SHARED / "modelica" / "recorded"
MODEL = "model M Real x(start = 0, fixed = true); equation der(x) = 1; end M;"
BREAKOUT = 'a"); print("escaped"); loadFile("\\'


def replay(omc, recording):
    text = (RECORDED / "exports" / f"{recording}.txt").read_text()
    printed = re.search(r"(?:--- stdout|export\.mos)\n(.*?)--- (?:stderr|exit)", text, re.DOTALL)[1]
    omc.set(output=printed.replace("/models/", f"{RECORDED}/models/"))


def failure_of(omc, recording, model):
    replay(omc, recording)
    with pytest.raises(InputError) as error:
        export_fmu(RECORDED / "models" / model)
    return [(problem.where.line, problem.cause.splitlines()[0]) for problem in error.value.problems]


@needs_shared
@pytest.mark.parametrize(
    ("recording", "model", "expected"),
    [
        ("err_syntax", "Syntax.mo", [(3, "Missing token: SEMICOLON")]),
        ("err_nolib", "NoLib.mo", [(1, "the library Foo 1.0 was not found"), (2, "Class Foo.Bar not found")]),
        ("err_over", "Over.mo", [(1, "Too many equations"), (5, "Equation 2 (size: 1) x = time ^ 2.0")]),
        ("err_under", "Under.mo", [(1, "Too few equations"), (2, "Variable x does not have")]),
        ("err_noclass", "Tank.mo", [(1, "the library Nope was not found")]),
        ("err_nofile", "Tank.mo", [(1, "the library Nope was not found"), (1, "Failed to load file")]),
    ],
)
def test_a_failure_that_exits_with_0_is_a_located_error(omc, recording, model, expected):
    problems = failure_of(omc, recording, model)
    assert [
        (line, cause[: len(start)]) for (line, cause), (_, start) in zip(problems, expected, strict=True)
    ] == expected
    assert not list((omc.folder.parent / "cache").rglob("*-*"))


@needs_shared
def test_missing_cmake_is_not_blamed_on_the_model(omc):
    replay(omc, "err_nocmake")
    with pytest.raises(RunError, match="needs cmake, make, zip and a C compiler"):
        export_fmu(RECORDED / "models" / "Tank.mo")


@needs_shared
@pytest.mark.parametrize(("recording", "model"), [("Hyst_me", "Hyst"), ("MslRC_me", "MslRC"), ("Tank_me_cs", "Tank")])
def test_warnings_and_notifications_are_no_failure(omc, recording, model):
    replay(omc, recording)
    export = export_fmu(RECORDED / "models" / f"{model}.mo")
    assert (export.path.name, export.compiler) == (f"{model}.fmu", "OpenModelica 1.27.0")


def test_an_unknown_flag_counts_even_if_an_fmu_was_written(omc, write):
    omc.set(output='false\n"Error: Unknown option --nope.\n"\n"/build/M.fmu"\n""')
    with pytest.raises(InputError, match="Unknown option --nope"):
        export_fmu(write(MODEL), flags=["--nope"])


OFFLINE = (
    '"Error: Curl error for URL https://example.invalid/index.json: Could not resolve hostname\n'
    'Error: Failed to download package index https://example.invalid/index.json to file index.json.\n"\n'
)


@pytest.mark.parametrize("printed", [OFFLINE, '"Error: Internal error in a function that is never called.\n"\n'])
def test_other_errors_do_not_count_if_an_fmu_was_written(omc, write, printed):
    omc.set(output=f'{printed}"/build/M.fmu"\n""')
    assert export_fmu(write(MODEL)).path.name == "M.fmu"


def test_being_offline_is_not_given_as_the_cause_of_a_failure(omc, write):
    omc.set(output=f'{OFFLINE}"Error: Class Pump not found in scope M.\n"')
    with pytest.raises(InputError) as error:
        export_fmu(write(MODEL))
    assert [problem.cause for problem in error.value.problems] == ["Class Pump not found in scope M."]


@pytest.mark.parametrize("interface", ["me", "cs"])
def test_an_internal_error_advises_model_exchange_only_for_co_simulation(omc, write, interface):
    omc.set(output='false\n"Error: Internal error function createFMUModelStructure failed\n"\n')
    with pytest.raises(InputError, match="Internal error") as error:
        export_fmu(write(MODEL), interface=interface)
    assert ("Use Model Exchange" in str(error.value)) == (interface == "cs")


def test_a_crash_is_reported_with_what_was_printed(omc, write):
    omc.set(output="Segmentation fault")
    with pytest.raises(RunError, match="could not compile M: Segmentation fault"):
        export_fmu(write(MODEL))


def test_an_omc_that_does_not_start_is_explained(omc, write):
    omc.set(version="error while loading shared libraries: libomcgc.so")
    with pytest.raises(RunError, match=r"(?s)libomcgc.*--compiler embedded"):
        export_fmu(write(MODEL))


def test_asking_for_an_absent_openmodelica(write):
    with pytest.raises(InputError, match=r"study.yaml:4: OpenModelica was asked for"):
        export_fmu(write(MODEL), compiler="openmodelica", where=Location("study.yaml", 4))


def test_the_script_has_flags_then_paths_then_libraries_then_the_model(omc, write, tmp_path):
    own = write("package Own end Own;", "Own/package.mo").parent
    export_fmu(write(MODEL), libraries=["Modelica 4.0.0", own], library_paths=[own], flags=["-d=x"], interface="cs")
    steps = ['"--fmiFlags=s:cvode"', '"-d=x"', f'setModelicaPath("{own}:"', 'loadModel(Modelica, {"4.0.0"}']
    steps += [f'loadFile("{own}/package.mo")', f'"{tmp_path}/M.mo"', 'buildModelFMU(M, version = "2.0", fmuType = "cs"']
    positions = [omc.scripts[0].index(step) for step in steps]
    assert positions == sorted(positions)


def test_paths_cannot_leave_their_strings(omc, write):
    for folder in ("plain", BREAKOUT):
        library = write(f"package Own /* {len(folder)} */ end Own;", f"{folder}/Own/package.mo").parent
        export_fmu(write(MODEL, f"{folder}/M.mo"), libraries=[library], library_paths=[library.parent])
    plain, hostile = ([token.text for token in tokens(script) if token.kind != "string"] for script in omc.scripts)
    assert hostile == plain


@pytest.mark.parametrize(
    "options",
    [
        {"class_name": 'M); print("escaped"'},
        {"flags": [BREAKOUT]},
        {"flags": ["-d=x --other"]},
        {"libraries": ['Modelica); print("escaped"']},
        {"libraries": [f"Modelica {BREAKOUT}"]},
    ],
)
def test_names_that_are_no_names_never_reach_omc(omc, write, options):
    with pytest.raises(InputError):
        export_fmu(write(MODEL), **options)
    assert omc.scripts == []


@given(st.text(alphabet='"\\n\n;)a é'))
def test_any_text_is_one_string_token(text):
    (token,) = tokens(literal(text))
    assert unescaped(token.text[1:-1]) == text


def test_nothing_is_left_in_the_temporary_or_the_working_folder(omc, write, tmp_path, monkeypatch):
    scratch = write("", "scratch/keep").parent
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    monkeypatch.chdir(scratch)
    export_fmu(write(MODEL))
    assert [file.name for file in scratch.iterdir()] == ["keep"]
