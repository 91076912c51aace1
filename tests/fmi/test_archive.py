"""FMUs as exporters pack them, and archives beyond the limits. None of these needs a binary."""

import struct
import zipfile

import pytest

import bridge
from bridge.common.errors import NOWHERE, InputError
from bridge.common.resources import shipped
from bridge.fmi.archive import unpack
from bridge.fmi.time_units import unit_warnings
from tests.capped import refusal

DESCRIPTION = """<fmiModelDescription fmiVersion="3.0" modelName="Kühler" instantiationToken="x">
<ModelExchange modelIdentifier="m"/>{experiment}<ModelVariables>
<Float64 name="time" valueReference="0" causality="independent" {unit}/>
<Float64 name="x" valueReference="1" causality="output">{dimensions}</Float64>
</ModelVariables><ModelStructure/></fmiModelDescription>"""


def description(stop=None, unit=None, dimensions=""):
    experiment = f'<DefaultExperiment stopTime="{stop}"/>' if stop else ""
    return DESCRIPTION.format(experiment=experiment, unit=f'unit="{unit}"' if unit else "", dimensions=dimensions)


@pytest.fixture
def pack(tmp_path):
    def pack(members, method=zipfile.ZIP_DEFLATED):
        with zipfile.ZipFile(tmp_path / "m.fmu", "w", method) as archive:
            for name, content in ({"modelDescription.xml": description()} | members).items():
                archive.writestr(name, content)
        return tmp_path / "m.fmu"

    return pack


def refusal_of(fmu):
    study = fmu.with_name("study.yaml")
    study.write_text("components: {a: {}}\ntop: a\nmodels:\n  m: {file: m.fmu}\n")
    message = refusal("check", study, megabytes=300)
    assert "study.yaml:4" in message
    return message


@pytest.mark.parametrize(
    ("declared", "saved"),
    [("UTF-8", "utf-8-sig"), ("UTF-8", "cp1252"), ("UTF-8", "utf-16"), ("IBM850", "cp850"), ("UTF-16", "utf-8")],
)
def test_a_description_is_read_in_any_encoding(pack, tmp_path, declared, saved):
    text = f'\n<?xml version="1.0" encoding="{declared}"?>\r\n{description()}'
    assert unpack(pack({"modelDescription.xml": text.encode(saved)}), tmp_path / "out", NOWHERE).name == "Kühler"


def test_backslashes_separate_folders(pack, tmp_path):
    unpack(pack({"resources\\": "", "resources\\a table.txt": "1"}), tmp_path / "out", NOWHERE)
    assert (tmp_path / "out/resources/a table.txt").read_text() == "1"


@pytest.mark.parametrize("name", ["../escaped", "resources/../../escaped", "..\\escaped", "{folder}/escaped"])
def test_a_member_outside_the_folder_is_refused_and_nothing_is_written(pack, tmp_path, name):
    fmu = pack({name.format(folder=tmp_path): "x"})
    with pytest.raises(InputError, match="would write outside its folder"):
        unpack(fmu, tmp_path / "out", NOWHERE)
    assert list(tmp_path.iterdir()) == [fmu]


def test_a_folder_that_was_packed_whole_is_explained(tmp_path):
    with zipfile.ZipFile(tmp_path / "m.fmu", "w") as archive:
        archive.writestr("m/modelDescription.xml", description())
    with pytest.raises(InputError, match="not the folder"):
        unpack(tmp_path / "m.fmu", tmp_path / "out", NOWHERE)


def test_a_method_that_cannot_be_unpacked_in_pieces_is_refused(pack, tmp_path):
    with pytest.raises(InputError, match="another method than deflate"):
        unpack(pack({}, zipfile.ZIP_BZIP2), tmp_path / "out", NOWHERE)


def with_stated_size(fmu, size):
    """Rewrites the last member's unpacked size in the table of contents."""
    content = bytearray(fmu.read_bytes())
    struct.pack_into("<I", content, content.rindex(b"PK\x01\x02") + 24, size)
    fmu.write_bytes(content)
    return fmu


def test_an_archive_that_expands_too_far_is_refused(pack):
    assert "more than 100 times its size" in refusal_of(with_stated_size(pack({"zeros": bytes(1000)}), 3 << 30))


def test_a_member_is_not_read_beyond_its_stated_size(pack, tmp_path):
    with pytest.raises(InputError, match="cannot unpack"):
        unpack(with_stated_size(pack({"zeros": bytes(1 << 22)}), 10), tmp_path / "out", NOWHERE)
    assert (tmp_path / "out/zeros").stat().st_size <= 10


def test_entities_that_multiply_are_refused(pack):
    entities = "".join(f'<!ENTITY e{level} "{f"&e{level - 1};" * 10}">' for level in range(1, 12))
    text = f'<!DOCTYPE d [<!ENTITY e0 "ha">{entities}]>{description().replace("Kühler", "&e11;")}'
    assert "declares XML entities" in refusal_of(pack({"modelDescription.xml": text.encode("utf-16")}))


@pytest.mark.parametrize("member", ["modelDescription.xml", "sources/buildDescription.xml"])
def test_an_entity_that_names_a_file_is_refused(pack, tmp_path, member):
    (tmp_path / "other.txt").write_text("other")
    text = f'<!DOCTYPE d [<!ENTITY e SYSTEM "{(tmp_path / "other.txt").as_uri()}">]><d>&e;</d>'
    with pytest.raises(InputError, match="declares XML entities"):
        unpack(pack({member: text}), tmp_path / "out", NOWHERE)


@pytest.mark.slow
def test_an_array_without_end_is_refused(pack):
    text = description(dimensions='<Dimension start="100000"/>' * 2)
    assert "more than 1,000,000 variables" in refusal_of(pack({"modelDescription.xml": text}))


@pytest.mark.parametrize(
    ("mission", "given", "stop", "declared", "words"),
    [
        ("1000 h", None, 1000, "s", 'is 3.6e+06 s for the model "m", whose default experiment lasts 1000'),
        (3600, None, 3600, None, "a bare number is in h"),
        ("1 y", None, 10, None, "whose default experiment lasts 10"),
        ("1 d", "h", 86400, "s", "give it `time_unit: s`"),
        ("1 y", None, None, "h", "declares its time in h, but is run in s"),
        ("1 y", "s", None, "h", "Give the model `time_unit: h`"),
        ("1000 h", "h", 1000, "s", None),
        ("1000 h", "s", 1000, "s", None),
        ("1 y", "h", 24, "h", None),
        ("1 y", None, 86400, "s", None),
        ("1 h", None, 3600, "s", None),
        ("5 h", None, 1, "s", None),
        ("1 y", None, None, None, None),
    ],
)
def test_a_unit_that_looks_wrong_draws_a_warning(pack, tmp_path, mission, given, stop, declared, words):
    found = unpack(pack({"modelDescription.xml": description(stop, declared)}), tmp_path / "out", NOWHERE)
    model = {"file": "m.fmu"} | ({"time_unit": given} if given else {})
    study = bridge.Study(mission=mission, models={"m": model}, components={"a": {}}, top="a")
    assert [words in str(warning) for warning in unit_warnings(study, {"m": found})] == [True] * bool(words)


@pytest.mark.parametrize(
    ("words", "unit"), [("A tank; time is in hours", "h"), ("Time in days", "d"), ("Gives repair time in hours", "s")]
)
def test_a_description_may_say_the_unit_in_words(pack, tmp_path, words, unit):
    text = description(unit="s").replace("modelName=", f'description="{words}" modelName=')
    assert unpack(pack({"modelDescription.xml": text}), tmp_path / "out", NOWHERE).time_unit == unit


@pytest.mark.slow
@pytest.mark.openmodelica
@pytest.mark.parametrize("study", sorted(shipped("examples").glob("*/study.yaml")), ids=lambda it: it.parent.name)
def test_no_example_draws_the_warning(study):
    assert [warning for model in bridge.check(study).values() for warning in model.warnings] == []
