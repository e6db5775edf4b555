"""A stored job and a body make the next job."""

import json

import pytest

from app import replans
from app.store.jobs import JobRow, Origin
from solvers.core.faults import InvalidRequest
from tests.app.test_stored_plants import SETTINGS
from tests.support.problems import tiny


def test_the_point_that_is_named_is_followed_and_noted():
    own, other = (
        {"batches": [{"machine": "OV-1", "start": start, "end": start + 40, "orders": ["A-17", "A-18"]}]}
        for start in (0, 20)
    )
    points = [json.dumps({"schedule": each}) for each in (own, other)]
    job = JobRow(**dict.fromkeys(JobRow._fields) | {"id": "old", "status": "succeeded", "model": "batch_ovens"})
    parent = replans.Parent(job, json.dumps(tiny()), points[0], points, Origin(), None)

    def submitted(point):
        return replans.submission(parent, json.dumps({"now": 50, "point": point}).encode(), SETTINGS)

    assert submitted(None).origin == Origin(None, ["A-17", "A-18"])
    assert (submitted(1).origin, json.loads(submitted(1).text)["fixed"]) == (Origin(1, []), other)
    with pytest.raises(InvalidRequest, match="points 0 to 1"):
        submitted(2)
