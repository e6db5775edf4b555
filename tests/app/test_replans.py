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


def test_a_removed_order_that_had_to_stay_is_remembered():
    plan = {"schedule": {"batches": [{"machine": "OV-1", "start": 0, "end": 40, "orders": ["A-17", "A-18"]}]}}
    job = JobRow(**dict.fromkeys(JobRow._fields) | {"id": "old", "status": "succeeded", "model": "batch_ovens"})

    def submitted(problem, origin, **body):
        parent = replans.Parent(job, problem, json.dumps(plan), [], origin, None)
        return replans.submission(parent, json.dumps(body).encode(), SETTINGS)

    first = submitted(json.dumps(tiny()), Origin(), now=10, remove_orders=["A-17"])
    second = submitted(first.text, first.origin, now=20, downtime=[{"machine": "OV-1", "start": 20, "end": 30}])
    ids = [[order["id"] for order in json.loads(each.text)["orders"]] for each in (first, second)]
    assert ids == [["A-17", "A-18"], ["A-18"]]
