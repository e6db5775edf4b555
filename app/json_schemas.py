"""The JSON Schema of each model's request, with its methods and their parameters filled in from the catalogue."""

from functools import cache
from typing import Any

from solvers.catalogue import MODELS

_OWN_DEFINITIONS = "#/$defs/{model}"
_NULL = {"type": "null"}
_ANNOTATIONS = ("title", "description", "default")


@cache
def request_schema(name: str, references: str = _OWN_DEFINITIONS) -> dict[str, Any]:
    """As part of the OpenAPI document, against which clients and gateways validate, it admits null too.

    Standing alone, it keeps each field's `type`, `enum` or `$ref` at the top, for programs that build forms from it.
    """
    model = MODELS[name]
    schema = model.request.model_json_schema(ref_template=references)
    definitions = schema["$defs"]
    options = definitions[schema["properties"]["options"]["$ref"].rpartition("/")[2]]["properties"]
    summaries = "\n".join(f"- `{method}`: {each.summary}" for method, each in model.methods.items())
    options["method"] = {"type": "string", "enum": list(model.methods), "default": "auto", "description": summaries}
    kinds = dict.fromkeys(method.parameters for method in model.methods.values())
    for kind in kinds:
        own = kind.model_json_schema(ref_template=references)
        definitions |= own.pop("$defs", {}) | {kind.__name__: own}
    # The empty kind goes last: a generated client takes the first that fits.
    names = [kind.__name__ for kind in sorted(kinds, key=lambda kind: not kind.model_fields)]
    options["parameters"] = {
        "anyOf": [{"$ref": references.format(model=name)} for name in names],
        "description": options["parameters"]["description"],
    }
    if references != _OWN_DEFINITIONS:
        for record in schema, *definitions.values():
            admit_null(record)
    return schema


def admit_null(record: dict[str, Any]) -> None:
    """In each optional field, where it stands for the field left out."""
    fields = record.get("properties", {})
    for name, field in fields.items():
        rules = {key: value for key, value in field.items() if key not in _ANNOTATIONS}
        forms = rules["anyOf"] if rules.keys() == {"anyOf"} else [rules]
        if name not in record.get("required", ()) and _NULL not in forms:
            fields[name] = {"anyOf": [*forms, _NULL]} | {key: field[key] for key in _ANNOTATIONS if key in field}
