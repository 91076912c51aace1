"""This module writes the study's JSON Schema, with which an editor completes keys and marks misspelt ones."""

from __future__ import annotations

import json

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema

from bridge.study.study import Study


class _AsInYaml(GenerateJsonSchema):
    """This generator describes the keys as they are written in a YAML file."""

    def normalize_name(self, name: str) -> str:
        """Keeps the name under which the definition of a model was published."""
        return "Model" if name == "ModelSettings" else super().normalize_name(name)

    def field_title_should_be_set(self, schema: object) -> bool:
        """Leaves out titles, which would only repeat the keys."""
        return False

    def nullable_schema(self, schema: core_schema.NullableSchema) -> JsonSchemaValue:
        """Forbids null, because a file leaves a key out instead."""
        return self.generate_inner(schema["schema"])

    def default_schema(self, schema: core_schema.WithDefaultSchema) -> JsonSchemaValue:
        """Leaves out defaults that are empty."""
        found = super().default_schema(schema)
        return {key: value for key, value in found.items() if key != "default" or value not in (None, {}, [])}

    def str_schema(self, schema: core_schema.StringSchema) -> JsonSchemaValue:
        """Allows a name to look like a number."""
        return {"type": ["string", "number"]}


def json_schema() -> str:
    """Returns the schema of the keys and their shapes. Only `check` tests names, expressions and ranges."""
    schema = Study.model_json_schema(schema_generator=_AsInYaml)
    del schema["required"]  # `top` may come from a model's blocks, or from --top
    heading = {"$schema": "http://json-schema.org/draft-07/schema#", "description": "A study for shyfta, format 1."}
    return json.dumps(heading | schema | heading, indent=1) + "\n"
