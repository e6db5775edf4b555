"""The JSON Schema of each model's request, with its methods and their parameters filled in from the catalogue."""

from functools import cache
from typing import Any

from solvers.catalogue import MODELS


@cache
def request_schema(name: str, references: str = "#/$defs/{model}") -> dict[str, Any]:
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
    return schema
