"""The study's JSON Schema, with which an editor completes keys and marks misspelt ones."""

from __future__ import annotations

import json

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema

from bridge.study.study import Study


class _AsInYaml(GenerateJsonSchema):
    def normalize_name(self, name: str) -> str:
        """Keeps the name under which the definition of a model was published."""
        return "Model" if name == "ModelSettings" else super().normalize_name(name)

    def field_title_should_be_set(self, schema: object) -> bool:
        return False

    def nullable_schema(self, schema: core_schema.NullableSchema) -> JsonSchemaValue:
        """In a file, a key is left out rather than empty."""
        return self.generate_inner(schema["schema"])

    def default_schema(self, schema: core_schema.WithDefaultSchema) -> JsonSchemaValue:
        found = super().default_schema(schema)
        return {key: value for key, value in found.items() if key != "default" or value not in (None, {}, [])}

    def str_schema(self, schema: core_schema.StringSchema) -> JsonSchemaValue:
        """A name may look like a number."""
        return {"type": ["string", "number"]}


def json_schema() -> str:
    """It knows the keys and their shapes. Names, expressions and ranges are for `check`."""
    schema = Study.model_json_schema(schema_generator=_AsInYaml)
    del schema["required"]  # `top` may come from a model's blocks, or from --top
    heading = {"$schema": "http://json-schema.org/draft-07/schema#", "description": "A study for shyfta, format 1."}
    return json.dumps(heading | schema | heading, indent=1) + "\n"
