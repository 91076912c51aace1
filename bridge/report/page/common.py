"""Builds the sections that several kinds of page have."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from bridge.report.page.parts import Cell, Context, Data, Drawing, Section, table


def tree_section(context: Context, lead: str) -> Section | None:
    """Shows the drawing of the fault tree, if there is one."""
    if not context.tree:
        return None
    if not context.is_whole_tree:
        lead += " The tree is big, so this is its upper part, without dependencies; shyfta export draws all of it."
    return Section("Fault tree", lead, [Drawing(context.tree)])


def warnings_section(warnings: Iterable[str]) -> Section:
    """Lists each warning once."""
    rows = ([Cell(warning, style="message")] for warning in dict.fromkeys(warnings))
    return Section("Warnings", "", [table(["Warning"], rows)])


def provenance_section(provenance: Data, context: Context, settings: Iterable[tuple[str, str]] = ()) -> Section:
    """Lists the settings, versions, parameters and input files of a result."""
    hashes = ([name, Cell(digest, style="hash")] for name, digest in input_hashes(provenance))
    versions = ", ".join(f"{name} {version}" for name, version in provenance.get("versions", {}).items())
    facts = [*settings, ("Versions", versions), ("Platform", provenance.get("platform"))]
    return Section(
        "Provenance",
        "What these results were made from.",
        [
            table(["Setting", "Value"], (fact for fact in facts if fact[1])),
            table(["Parameter", "Value"], context.parameters.items(), "the study"),
            table(["Input", "SHA-256"], hashes),
        ],
    )


def timing(campaign: Data) -> tuple[str, str]:
    """Returns the row that says how long the work took."""
    seconds = campaign["seconds"]
    return "Time taken", f"{seconds['setup']:.1f} s to set up, {seconds['simulation']:.1f} s to simulate"


def input_hashes(provenance: Data) -> Iterator[tuple[str, str]]:
    """Yields the name and the SHA-256 of each input."""
    if "study" in provenance:
        yield "The study, as it was run", provenance["study"]
    yield from provenance.get("files", {}).items()
    for name, model in provenance.get("models", {}).items():
        yield f"FMU of {name}" + (f" ({model['compiler']})" if model["compiler"] else ""), model["sha256"]
