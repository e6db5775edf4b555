"""The OpenAPI document.

The routes read their own JSON, to list every fault and to notice what a stock parser forgives. So the request
schemas and their examples are added here.
"""

import json
from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi

from app.api.access import OPEN_PATHS
from app.api.errors import Problem
from app.files.importing import ImportSettings
from app.json_schemas import admit_null, request_schema
from app.stored_plants import JOB_FIELDS
from solvers.catalogue import MODELS
from solvers.core.replan.body import Replan

_SCHEMAS = "#/components/schemas/"
_REFERENCES = _SCHEMAS + "{model}"

_PLANT: dict[str, Any] = {"model": "batch_ovens", "plant": {"machines": [{"id": "OV-1", "capacity": 25}]}}
_ORDERS = {"orders": [{"id": "A-17", "size": 12, "duration": 40}, {"id": "A-18", "size": 9, "duration": 30}]}
_REPLAN = {
    "now": 10,
    "freeze": 15,
    "add_orders": [{"id": "rush", "size": 20, "duration": 25}],
    "downtime": [{"machine": "OV-1", "start": 40, "end": 60}],
}
_CHECK_EXAMPLE = {
    "problem": _PLANT | _ORDERS,
    "schedule": {"batches": [{"machine": "OV-1", "start": 0, "end": 40, "orders": ["A-17", "A-18"]}]},
}


def json_content(schema: str) -> dict[str, Any]:
    return {"application/json": {"schema": {"$ref": _SCHEMAS + schema}}}


def json_body(schema: str) -> dict[str, Any]:
    return {"requestBody": {"required": True, "content": json_content(schema)}}


def document(app: FastAPI) -> dict[str, Any]:
    spec = get_openapi(title=app.title, version=app.version, description=app.description, routes=app.routes)
    components = spec["components"]
    problem = Problem.model_json_schema(ref_template=_REFERENCES, mode="serialization")
    components["schemas"] |= problem.pop("$defs") | {"Problem": problem}
    components["schemas"] |= _request_schemas(taken=set(components["schemas"]))
    components["schemas"] = dict(sorted(components["schemas"].items()))
    components["securitySchemes"] = {
        "bearer": {"type": "http", "scheme": "bearer"},
        "apiKey": {"type": "apiKey", "in": "header", "name": "X-API-Key"},
    }
    for path, operations in spec["paths"].items():
        for operation in operations.values():
            if path in OPEN_PATHS:
                del operation["responses"]["401"]
            else:
                operation["security"] = [{"bearer": []}, {"apiKey": []}]
    examples = {name: {"summary": model.title, "value": model.example()} for name, model in MODELS.items()}
    _posted(spec, "/v1/jobs")["examples"] = examples
    _posted(spec, "/v1/check")["examples"] = {"batch_ovens": {"summary": "Two orders", "value": _CHECK_EXAMPLE}}
    _posted(spec, "/v1/plants/{id}", "put")["examples"] = {"batch_ovens": {"summary": "One oven", "value": _PLANT}}
    _posted(spec, "/v1/plants/{id}/jobs")["examples"] = {"batch_ovens": {"summary": "Two orders", "value": _ORDERS}}
    _posted(spec, "/v1/jobs/{id}/replan")["examples"] = {"batch_ovens": {"summary": "A bad morning", "value": _REPLAN}}
    return spec


def _posted(spec: dict[str, Any], path: str, method: str = "post") -> dict[str, Any]:
    return spec["paths"][path][method]["requestBody"]["content"]["application/json"]


def _request_schemas(taken: set[str]) -> dict[str, Any]:
    schemas: dict[str, Any] = {}
    for name, model in MODELS.items():
        schema = dict(request_schema(name, _REFERENCES))
        for title, definition in (schema.pop("$defs") | {model.request.__name__: schema}).items():
            if schemas.setdefault(title, definition) != definition:
                raise TypeError(f"two models have a class named {title}")
    requests = {name: _SCHEMAS + model.request.__name__ for name, model in MODELS.items()}
    schemas["SolveRequest"] = _by_model(requests)
    schedules = [{"$ref": _SCHEMAS + model.schedule.__name__} for model in MODELS.values()]
    schemas["CheckRequest"] = {
        "type": "object",
        "properties": {"problem": {"$ref": _SCHEMAS + "SolveRequest"}, "schedule": {"anyOf": schedules}},
        "required": ["problem", "schedule"],
        "additionalProperties": False,
    }
    schemas |= _plant_schemas(schemas) | _replan_schemas()
    # A posted schedule may hold date-times and integer ids, and a fetched one never does, so each has a name.
    shared = sorted(taken & set(schemas))
    for title in shared:
        schemas[f"{title}Input"] = schemas.pop(title) | {"title": f"{title}Input"}
    text = json.dumps(schemas)
    for title in shared:
        text = text.replace(f'"{_SCHEMAS}{title}"', f'"{_SCHEMAS}{title}Input"')
    return json.loads(text)


def _plant_schemas(schemas: dict[str, Any]) -> dict[str, Any]:
    """Each model's request, cut in two: what is stored, and what each job gives."""
    settings = ImportSettings.model_json_schema(ref_template=_REFERENCES)
    added = settings.pop("$defs", {}) | {"ImportSettings": settings}
    plants, orders = {}, []
    for name, model in MODELS.items():
        request, stem = schemas[model.request.__name__], model.request.__name__.removesuffix("Request")
        stored = {field: schema for field, schema in request["properties"].items() if field not in ("orders", "fixed")}
        stored["import"] = {"$ref": _SCHEMAS + "ImportSettings"}
        # No defaults, since a field that a job leaves out is the plant's.
        given = {field: _no_default(schema) for field, schema in request["properties"].items() if field in JOB_FIELDS}
        for title, fields in {f"Stored{stem}Plant": stored, f"{stem}PlantOrders": given}.items():
            required = [field for field in request["required"] if field in fields]
            added[title] = request | {"title": title, "properties": fields, "required": required}
        plants[name] = f"{_SCHEMAS}Stored{stem}Plant"
        orders.append({"$ref": f"{_SCHEMAS}{stem}PlantOrders"})
    return added | {"StoredPlant": _by_model(plants), "PlantOrders": {"anyOf": orders}}


def _replan_schemas() -> dict[str, Any]:
    body = Replan.model_json_schema(ref_template=_REFERENCES)
    schemas = body.pop("$defs") | {"Replan": body}
    for record in schemas.values():
        admit_null(record)
    return schemas


def _no_default(schema: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in schema.items() if key != "default"}


def _by_model(references: dict[str, str]) -> dict[str, Any]:
    return {
        "oneOf": [{"$ref": reference} for reference in references.values()],
        "discriminator": {"propertyName": "model", "mapping": references},
    }
