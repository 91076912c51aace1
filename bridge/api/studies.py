"""These functions load studies, copy examples, and export models."""

from __future__ import annotations

import shutil
import tempfile
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path

from bridge import formats
from bridge.common.errors import InputError, Location, Problem, did_you_mean
from bridge.common.resources import shipped
from bridge.common.text import read_text
from bridge.study.plant import Compiler
from bridge.study.study import Study

AnyPath = str | PathLike[str]


def load(
    path: AnyPath,
    *more_files: AnyPath,
    mission: float | str | None = None,
    top: str | None = None,
    parameters: Mapping[str, float | str] | None = None,
    compiler: Compiler | None = None,
    class_name: str | None = None,
    knowledge_base: AnyPath | None = None,
    groups: Sequence[str] = (),
) -> Study:
    """Reads the study in a file of any known kind. Raises `InputError` with everything that is wrong.

    `more_files` belong to the same model. `mission`, `top` and `parameters` replace those of the file. `compiler` and
    `class_name` apply to a Modelica file, and `knowledge_base` and `groups` to Figaro.
    """
    options = formats.Options(
        mission=mission,
        top=top,
        parameters=parameters or {},
        compiler=compiler,
        class_name=class_name,
        knowledge_base=Path(knowledge_base) if knowledge_base else None,
        groups=groups,
        more_files=[Path(file) for file in more_files],
    )
    return formats.read(Path(path), options)


def as_study(study: Study | AnyPath) -> Study:
    """Takes a study or its file, as every public function does, and finds the failure blocks of the models."""
    if not isinstance(study, Study):
        return load(study)
    if not study.models:
        return study
    from bridge.formats.modelica import completed

    return completed(study)


def fmu(
    model: AnyPath,
    output: AnyPath,
    *,
    class_name: str | None = None,
    compiler: Compiler = "auto",
    inputs: Sequence[str] = (),
    libraries: Sequence[str] = (),
    modelica: AnyPath | None = None,
    model_name: str | None = None,
) -> Path:
    """Exports a Modelica model: a file, a package's folder, or the full name of a class in a library.

    `inputs` names inputs of its sub-components that the FMU should offer.
    Given a study file, it exports the model `model_name` with its effects, and writes that as Modelica to `modelica`.
    """
    from bridge.compilers import export_fmu

    source, target = Path(model), Path(output)
    if target.suffix.lower() != ".fmu":
        raise InputError("an FMU's name ends in .fmu", Location(target), "Choose another name.")
    if source.suffix.lower() in (".yaml", ".yml"):
        if class_name or inputs or libraries:
            raise InputError("a study names its own class, inputs and libraries", Location(source), "Leave them out.")
        study = load(source, compiler=None if compiler == "auto" else compiler)
        return _fmu_of_study(study, model_name, target, Path(modelica) if modelica else None)
    if modelica or model_name:
        hint = "Name a study in place of the model, or leave out --modelica and --model."
        raise InputError("only a study has effects and named models", Location(source), hint)
    found = [Path(library) if Path(library).exists() else library for library in libraries]
    export = export_fmu(model_source(model, class_name), class_name, compiler=compiler, inputs=inputs, libraries=found)
    _refuse_unknown_inputs(export.path, [name for name in inputs if name not in export.renamed], source)
    target.parent.mkdir(parents=True, exist_ok=True)
    return Path(shutil.copyfile(export.path, target))


def model_source(model: AnyPath, class_name: str | None) -> Path | str:
    """Tells a model's file or folder, which is returned as a path, from the name of a library's class."""
    from bridge.compilers.language.syntax import is_class_name

    source = Path(model)
    is_dotted_name = "." in source.name and source.suffix.lower() not in (".mo", ".fmu") and is_class_name(str(source))
    return str(source) if is_dotted_name and class_name is None and not source.exists() else source


def _fmu_of_study(study: Study, name: str | None, target: Path, modelica: Path | None) -> Path:
    from bridge.planner.physics.models import exported

    compiled = [key for key, model in study.models.items() if not model.is_fmu]
    name = compiled[0] if name is None and len(compiled) == 1 else name
    if name is None or name not in compiled:
        hint = f"Choose one with --model. The study's Modelica models are: {', '.join(compiled) or 'none'}."
        raise InputError("it is not clear which model is to be exported", study.locate("models"), hint)
    if modelica and (modelica.suffix.lower() != ".mo" or (modelica.exists() and not _was_generated(modelica))):
        hint = "Give a new name that ends in .mo. A file that was not generated here is never overwritten."
        raise InputError("the generated Modelica cannot be written here", Location(modelica), hint)
    export = exported(study, name)
    if modelica and export.modelica is None:
        raise InputError(
            f'"{name}" has no effects within it, so no Modelica is generated', study.locate("models", name)
        )
    for cached, copy in ((export.modelica, modelica), (export.path, target)):
        if cached and copy:
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(cached, copy)
    return target


def _was_generated(file: Path) -> bool:
    from bridge.compilers.effects.flat_model import HEADING

    return read_text(file).startswith(HEADING)


def _refuse_unknown_inputs(exported: Path, names: Sequence[str], source: Path) -> None:
    """A compiler passes over a name that is no input of a sub-component: it may be one of the model's own."""
    from bridge.fmi.archive import unpack

    if not names:
        return
    with tempfile.TemporaryDirectory(prefix="shyfta-") as folder:
        description = unpack(exported, Path(folder), Location(source))
    offered = [name for name, variable in description.variables.items() if variable.causality == "input"]
    hint = "Name an input that nothing in the model drives, as in pump.failed; of an array, each element."
    if unknown := [name for name in names if "".join(name.split()) not in offered]:
        cause = f"is not an input of {source.name}"
        raise InputError.of(Problem(f'"{name}" {cause}', Location(source="--input"), hint) for name in unknown)


def examples() -> dict[str, str]:
    """Lists the examples that ship with the package, each with its first sentence."""
    readmes = sorted(shipped("examples").glob("*/README.md"))
    return {readme.parent.name: " ".join(read_text(readme).split("\n\n")[1].split()) for readme in readmes}


def example(name: str, folder: AnyPath = ".") -> Path:
    """Copies an example into a new folder of its name."""
    if name not in (known := examples()):
        hint = did_you_mean(name, known, f"The examples are: {', '.join(known)}.")
        raise InputError(f'there is no example "{name}"', hint=hint)
    target = Path(folder) / name
    if target.exists():
        raise InputError("this exists already", Location(target), "Move it away, or work in another folder.")
    ignored = shutil.ignore_patterns("__pycache__")
    return shutil.copytree(shipped("examples") / name, target, ignore=ignored, copy_function=shutil.copyfile)
