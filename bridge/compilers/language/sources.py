"""Gathers a model's files and libraries, and chooses the class that is meant."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from urllib.parse import unquote

from bridge.common.errors import NOWHERE, InputError, Location, did_you_mean
from bridge.common.resources import shipped
from bridge.compilers.cache import digest_of_files
from bridge.compilers.language.outline import Definition, definitions_in
from bridge.compilers.language.packages import (
    has_modelica_suffix,
    is_package_file,
    main_file,
    members_of,
    modelica_files,
    read_source,
    root_of,
)
from bridge.compilers.language.syntax import is_class_name, parts_of, tokens

OUR_LIBRARY = "Shyfta"
_LIBRARY_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]*(?: [0-9A-Za-z][0-9A-Za-z.+ -]*)?")
_RESOURCE = re.compile(r'"modelica://[^/"]+/([^"]+)"|loadResource\s*\(\s*"(?:file://)?([^"]+)"')
_MOST_LISTED = 12


@dataclass(frozen=True)
class Sources:
    """Everything that a compiler reads. `root` and each of `libraries` is a file or a package's folder.

    A class of a library needs no file: then `named` and `root` are None, and `library_class` is its name.
    """

    named: Path | None
    root: Path | None
    libraries: tuple[Path, ...] = ()
    installed: tuple[str, ...] = ()
    search_path: tuple[Path, ...] = ()
    where: Location = NOWHERE
    library_class: str = ""

    @classmethod
    def gather(
        cls,
        source: Path | str,
        libraries: Sequence[str | Path] = (),
        library_paths: Sequence[Path] = (),
        where: Location = NOWHERE,
    ) -> Sources:
        """Collects the files of a model. `source` is a path, or as a string the name of a library's class.

        A library is a path, or an installed one's name and version. `Shyfta` is added for a model that uses it.
        """
        for folder in library_paths:
            if not folder.is_dir():
                raise InputError(f"there is no folder {folder}", where, "`library_paths` lists folders of libraries.")
        names = tuple(library for library in libraries if isinstance(library, str) and is_library_name(library))
        paths = tuple(root_of(Path(library), where) for library in libraries if library not in names)
        installed = tuple(name for name in names if _library_name(name) != OUR_LIBRARY)
        if isinstance(source, Path):
            sources = cls(source, root_of(source, where), paths, installed, tuple(library_paths), where)
        else:
            sources = cls(None, None, paths, installed, tuple(library_paths), where, source)._with_library_of_class()
        if sources.uses(OUR_LIBRARY) and OUR_LIBRARY not in sources._loaded_names():
            return replace(sources, libraries=(shipped("modelica") / OUR_LIBRARY, *paths))
        return sources

    def without_search(self) -> Sources:
        """The same sources with every library as a path, for a reader that cannot look for libraries itself."""
        sources = replace(
            self, installed=(), search_path=(), libraries=(*map(self._find, self.installed), *self.libraries)
        )
        while True:
            loaded = sources._loaded_names()
            wanted = (path for path in self._on_search_path() if _library_name(path.name) not in loaded)
            used = next((path for path in wanted if sources.uses(_library_name(path.name))), None)
            if used is None:
                return sources
            sources = replace(sources, libraries=(used, *sources.libraries))

    def uses(self, library: str) -> bool:
        """Whether the model mentions a library, itself or through one that it may load from `search_path`."""
        texts = [self.library_class, *self.texts.values()]
        unused = [path for path in self._on_search_path() if _library_name(path.name) != "Modelica"]
        while used := [path for path in unused if _mentions(texts, _library_name(path.name))]:
            texts += [read_source(file) for path in used for file in modelica_files(path)]
            unused = [path for path in unused if path not in used]
        return _mentions(texts, library)

    def key(self) -> list[object]:
        """What the sources add to a key of the cache. Where the files lie does not count."""
        folders = [folder.resolve() for folder in self.search_path]
        if self.named is None:
            return [self.digest, self.library_class, self.installed, folders]
        part = os.path.relpath(self.named, self.root)
        return [self.digest, part, self.named.stem, self.installed, folders]  # the file's name can choose the class

    @cached_property
    def roots(self) -> list[Path]:
        """`root` and the libraries, each once."""
        by_place: dict[Path, Path] = {}
        for root in filter(None, (self.root, *self.libraries)):
            by_place.setdefault(root.resolve(), root)
        return list(by_place.values())

    @property
    def roots_to_load(self) -> list[Path]:
        """`roots`, with the model's own after the libraries that it may use."""
        return [*self.roots[1:], self.roots[0]] if self.root else self.roots

    @cached_property
    def texts(self) -> dict[Path, str]:
        return {file: read_source(file, self.where) for root in self.roots for file in modelica_files(root)}

    @cached_property
    def digest(self) -> str:
        """A hash of the files, and of the data that they name, which OpenModelica copies into the FMU."""
        return digest_of_files([*self.roots, *self._resources()])

    @cached_property
    def definitions(self) -> dict[str, Definition]:
        return {found.name: found for file, text in self.texts.items() for found in definitions_in(text, file)}

    def locate(self, class_name: str) -> Location:
        """Where a class is defined; for one of an installed library, the place that asked for it."""
        found = self.definitions.get(class_name)
        if found is None or found.file is None:
            return self.where
        return Location.in_text(found.file, self.texts[found.file], found.keyword.line)

    def choose_class(self, class_name: str | None) -> str:
        """The full name of the class that is meant."""
        if self.named is None:
            return self._class_of_library()
        files = set(map(Path.resolve, modelica_files(self.named.parent if is_package_file(self.named) else self.named)))
        named = {file for file in self.texts if file.resolve() in files}
        own = [found for found in self.definitions.values() if found.file in named]
        models = [found.name for found in own if found.can_be_simulated]
        listed = ", ".join(models[:_MOST_LISTED]) + (", ..." if len(models) > _MOST_LISTED else "")
        if class_name is not None:
            return self._full_name(class_name, models, f"Its models are: {listed or 'none'}.")
        if not models:
            raise InputError(f"{self.named.name} holds no model", self.place(), "A plant is written `model ... end`.")
        outermost = [name for name in models if "." not in name]
        namesakes = [name for name in models if self.definitions[name].short_name == self.named.stem]
        for candidates in (models, namesakes, outermost, self._unused(outermost or models, own)):
            if len(candidates) == 1:
                return candidates[0]
        hint = f"Choose one with `class` or --class: {listed}."
        raise InputError(f"{self.named.name} holds several models", self.place(), hint)

    def _full_name(self, name: str, models: list[str], listed: str) -> str:
        if not is_class_name(name):
            raise InputError(f'"{name}" is not the name of a Modelica class', self.place(), listed)
        if name in self.definitions and not self.definitions[name].can_be_simulated:
            raise InputError(f"{name} is not a complete model", self.locate(name), listed)
        if name in self.definitions or parts_of(name)[0].name in map(_library_name, self.installed):
            return name
        inside = [model for model in models if model.endswith(f".{name}")]
        if len(inside) == 1:
            return inside[0]
        raise InputError(
            f"{self.named.name if self.named else 'the library'} has no class {name}",
            self.place(),
            did_you_mean(name, models, listed),
        )

    def _with_library_of_class(self) -> Sources:
        if not is_class_name(self.library_class):
            hint = "Give its full name, such as Modelica.Thermal.HeatTransfer.Examples.Motor."
            raise InputError(f'"{self.library_class}" is not the name of a Modelica class', self.where, hint)
        library = parts_of(self.library_class)[0].name
        if library in (OUR_LIBRARY, *self._loaded_names(), *map(_library_name, self.installed)):
            return self
        return replace(self, installed=(*self.installed, library))

    def _class_of_library(self) -> str:
        models = [found.name for found in self.definitions.values() if found.can_be_simulated]
        return self._full_name(self.library_class, models, "Check its spelling.")

    def place(self) -> Location:
        """The place that asked for the model, or else its file."""
        return self.where if str(self.where) else Location(self.named)

    def _unused(self, models: Iterable[str], users: Iterable[Definition]) -> list[str]:
        """The models that are no part of another."""
        mentioned = {token.text for user in users for token in user.tokens if token.text != user.short_name}
        return [name for name in models if self.definitions[name].short_name not in mentioned]

    def _loaded_names(self) -> set[str]:
        files = (main_file(root) or root for root in self.roots)
        return {found.name for file in files for found in definitions_in(self.texts[file], file)}

    def _on_search_path(self) -> list[Path]:
        """The highest version of a library comes first."""
        return [
            entry for folder in self.search_path for entry in sorted(members_of(folder), key=_version, reverse=True)
        ]

    def _find(self, library: str) -> Path:
        for path in self._on_search_path():
            if library in (_without_suffix(path.name), _library_name(path.name)):
                return path
        hint = "Install OpenModelica, which finds installed libraries, or give the library's path under `libraries`."
        raise InputError(f"the library {library} was not found", self.where, hint)

    def _resources(self) -> list[Path]:
        """A `modelica://` address starts from a package's folder, which may be any of those that are loaded."""
        folders = dict.fromkeys(file.parent for file in self.texts)
        named = []
        for file, text in self.texts.items():
            for in_package, path in _RESOURCE.findall(text):
                starts = folders if in_package and not in_package.startswith("Resources/") else [file.parent]
                named += [start / unquote(in_package or path) for start in starts]
            if "external" in text:
                named.append(file.parent / "Resources")
        return [path for path in dict.fromkeys(named) if _exists(path)]


def _mentions(texts: Iterable[str], word: str) -> bool:
    return any(word in text and any(token.text == word for token in tokens(text)) for text in texts)


def is_library_name(text: str) -> bool:
    """Says whether the text names an installed library, such as `Modelica 4.1.0`, and not a file."""
    return _LIBRARY_NAME.fullmatch(text) is not None and not has_modelica_suffix(text)


def _library_name(entry: str) -> str:
    """`Modelica` from `Modelica 4.1.0` or `Modelica.mo`."""
    return _without_suffix(entry).partition(" ")[0]


def _without_suffix(entry: str) -> str:
    return Path(entry).stem if has_modelica_suffix(entry) else entry


def _version(entry: Path) -> list[int]:
    return [int(number) for number in re.findall(r"[0-9]{1,9}", entry.name.partition(" ")[2])]


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except (OSError, ValueError):  # any string may stand in a model, such as one too long for a path
        return False
