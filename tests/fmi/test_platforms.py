"""FMUs that were made elsewhere."""

import shutil
import subprocess
import sys
import zipfile
from math import exp

import fmpy
import pytest
from pytest import approx

import bridge
from tests.fmi.lag import SOURCE, fmu, model, study
from tests.helpers import simulate


def test_a_missing_binary_is_explained_with_the_platforms_present():
    with pytest.raises(bridge.InputError, match=r"its platforms are: win32(?s:.*)Export it again"):
        simulate(study(model(fmu(platform="win32"))))


def test_sources_are_built_once(monkeypatch):
    keys = study(model(fmu(platform="win32", source='#define FMI 2\n#include "fmi2TypesPlatform.h"')))
    assert simulate(keys).measures["x"].value == approx(2 - 2 * exp(-4))
    monkeypatch.setenv("CC", "no-such-compiler")
    assert simulate(keys).measures["x"].value == approx(2 - 2 * exp(-4))


def test_sources_that_lack_a_header_say_so():
    with pytest.raises(bridge.InputError, match=r"win32(?s:.*)absent\.h"):
        simulate(study(model(fmu(platform="win32", source='#include "absent.h"'))))


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("cc"), reason="needs cc on Linux")
def test_a_missing_library_is_named_before_any_history(tmp_path):
    needed, binary = tmp_path / "libgone.so", tmp_path / "lag.so"
    subprocess.run(["cc", "-shared", "-xc", "/dev/null", "-o", needed], check=True)
    link = [f"-L{tmp_path}", "-Wl,--no-as-needed", "-lgone", "-lm"]
    subprocess.run(["cc", "-shared", "-fPIC", "-DFMI=2", SOURCE, "-o", binary, *link], check=True)
    with pytest.raises(bridge.InputError, match=r"libgone\.so"):
        bridge.run(bridge.Study(study(model(fmu(binary=binary)))), histories=4, jobs=1)


def _with_builds(path, platforms):
    """An FMU of sources alone, with one build for each platform. Only the build numbered 0 compiles."""
    builds = [
        f'<BuildConfiguration modelIdentifier="lag" {f"platform={platform!r}" if platform else ""}>'
        f'<SourceFileSet language="C99"><SourceFile name="{number}.c"/>'
        '<PreprocessorDefinition name="FMI" value="3"/></SourceFileSet></BuildConfiguration>'
        for platform, number in platforms
    ]
    with zipfile.ZipFile(shutil.copy(fmu(3, platform="x86-windows"), path), "a") as archive:
        description = f'<fmiBuildDescription fmiVersion="3.0">{"".join(builds)}</fmiBuildDescription>'
        archive.writestr("sources/buildDescription.xml", description)
        archive.write(SOURCE, "sources/0.c")
        archive.writestr("sources/1.c", "#error the build of another platform")
    return str(path)


@pytest.mark.parametrize(
    "platforms",
    [
        [("x86-windows", 1), (fmpy.platform_tuple, 0)],
        [(None, 1), (fmpy.platform_tuple, 0), ("x86-windows", 1)],
        [("x86-windows", 1), (None, 0)],
    ],
)
def test_the_build_is_chosen_by_platform(tmp_path, platforms):
    assert simulate(study(model(_with_builds(tmp_path / "Lag.fmu", platforms)))).measures["x"].value == approx(
        2 - 2 * exp(-4)
    )


def test_a_build_for_another_platform_is_not_tried(tmp_path):
    with pytest.raises(bridge.InputError, match="its platforms are: x86-windows") as refusal:
        simulate(study(model(_with_builds(tmp_path / "Lag.fmu", [("x86-windows", 1)]))))
    assert "#error" not in str(refusal.value)
