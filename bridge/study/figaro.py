"""The key that brings a Figaro model into a study."""

from pydantic import Field

from bridge.study.expressions.expression import Value
from bridge.study.section import OptionalNames, Section


class Figaro(Section):
    """`conditions` are gates, each written in Figaro. `inputs` give attributes of the model the study's expressions."""

    file: str
    class_: str | None = Field(None, alias="class")
    libraries: OptionalNames = ()
    library_paths: OptionalNames = ()
    knowledge_base: str | None = None
    groups: OptionalNames = ()
    conditions: dict[str, str] = {}
    inputs: dict[str, Value] = {}
