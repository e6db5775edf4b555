"""Example requests."""

import json

from fastapi import APIRouter, Response

from app.api.context import known_model
from app.api.errors import documented
from app.api.openapi import json_content
from app.api.replies import json_reply

router = APIRouter(prefix="/v1", tags=["models"])


@router.get(
    "/models/{model}/example",
    response_class=Response,
    responses={200: {"content": json_content("SolveRequest")}, **documented(404)},
)
def get_example(model: str) -> Response:
    """A request that runs as it is."""
    return json_reply(json.dumps(known_model(model).example(), ensure_ascii=False))
