import pytest

from bridge.common.errors import InputError
from bridge.compilers import export_fmu
from bridge.compilers.language.sources import Sources


@pytest.mark.parametrize(
    ("text", "asked", "chosen"),
    [
        ('model A "model B" /* model C end C; */ end A;', None, "A"),
        ("partial model Base end Base; model A extends Base; end A;", None, "A"),
        ("model A model Inner end Inner; model Short = Inner; end A;", None, "A"),
        ("model Part end Part; model Whole Part p; end Whole;", None, "Whole"),
        ("package P model Part end Part; model Whole Part p; end Whole; end P;", None, "P.Whole"),
        ("model M end M; model Test M m; end Test;", None, "M"),
        ("package P model A end A; model B end B; end P;", "B", "P.B"),
        ("package P partial model A end A; model B extends A; Real x = 1; end B; end P;", None, "P.B"),
        ('model B annotation(a(b = "end B;"), model = A); end B;', None, "B"),
        ("model 'a b' end 'a b';", None, "'a b'"),
    ],
)
def test_which_class_is_meant(write, text, asked, chosen):
    assert Sources.gather(write(text)).choose_class(asked) == chosen


@pytest.mark.parametrize(
    ("text", "asked", "message"),
    [
        ("model A end A; model B end B;", None, r"(?s)several models.*A, B"),
        ("", None, "holds no model"),
        ("model Plant end Plant;", "Plnat", 'did you mean "Plant"'),
        ("\npartial model A end A;", "A", "M.mo:2: A is not a complete model"),
        ("package P end P;", "P", "P is not a complete model"),
        ("model A\n Real d\xe9bit; end A;", None, r"(?s)M.mo:2: .\xe9. cannot stand here.*only ASCII"),
        ("within Elsewhere; model A end A;", None, "package that is not around it"),
    ],
)
def test_no_class_is_guessed(write, text, asked, message):
    with pytest.raises(InputError, match=message):
        Sources.gather(write(text)).choose_class(asked)


def test_a_missing_file_and_a_plain_folder(tmp_path):
    with pytest.raises(InputError, match="cannot read"):
        Sources.gather(tmp_path / "none.mo")
    with pytest.raises(InputError, match=r"has no package\.mo"):
        Sources.gather(tmp_path)


def test_a_file_of_a_package_brings_the_package(write, tmp_path, monkeypatch):
    write("package P model Other end Other; end P;", "P/package.mo")
    write("within P; package Sub end Sub;", "P/Sub/package.mo")
    file = write("within P.Sub; model A end A;", "P/Sub/A.mo")
    monkeypatch.chdir(file.parent)
    for named in (file, file.relative_to(file.parent)):
        sources = Sources.gather(named)
        assert (sources.root.resolve(), sources.choose_class(None)) == (tmp_path / "P", "P.Sub.A")


def test_our_library_is_added_only_for_a_model_that_uses_it(write):
    assert Sources.gather(write('model M "Shyfta" end M; // Shyfta')).libraries == ()
    assert [path.name for path in Sources.gather(write("model M Shyfta.TopEvent t; end M;")).libraries] == ["Shyfta"]


def test_libraries_are_found_on_the_search_path_without_openmodelica(write):
    pumps = write("package Pumps model P Base.B b; Shyfta.TopEvent t; end P; end Pumps;", "lib/Pumps 1.0/package.mo")
    write("package Base model B end B; end Base;", "lib/Base.mo")
    write("package Unused end Unused;", "lib/Unused.mo")
    sources = Sources.gather(write("model M Pumps.P p; end M;"), library_paths=[pumps.parents[1]]).without_search()
    assert {path.name for path in sources.libraries} == {"Base.mo", "Pumps 1.0", "Shyfta"}


def test_our_library_is_added_for_a_library_that_another_library_uses(write, tmp_path):
    write("package A model M Shyfta.TopEvent t; end M; end A;", "lib/A.mo")
    write("package B model M A.M a; end M; end B;", "lib/B.mo")
    sources = Sources.gather(write("model M B.M b; end M;"), library_paths=[tmp_path / "lib"])
    assert [path.name for path in sources.libraries] == ["Shyfta"]


def test_the_highest_version_of_a_library_is_taken(write, tmp_path):
    for version in ("9.0", "10.0", "2.0"):
        write("package Pumps end Pumps;", f"lib/Pumps {version}/package.mo")
    sources = Sources.gather(write("model M Pumps.P p; end M;"), library_paths=[tmp_path / "lib"]).without_search()
    assert [path.name for path in sources.libraries] == ["Pumps 10.0"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"libraries": ["Modelica"]}, "Install OpenModelica"),
        ({"interface": "cs"}, "does not export for Co-Simulation"),
        ({"flags": ["-d=x"]}, "are for OpenModelica"),
    ],
)
def test_what_the_embedded_compiler_cannot_honour_is_refused(write, options, message):
    with pytest.raises(InputError, match=message):
        export_fmu(write("model M end M;"), compiler="embedded", **options)
