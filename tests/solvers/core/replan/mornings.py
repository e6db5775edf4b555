"""Small plans, written out by hand, and their replans."""

import copy

import pytest

import solvers
from solvers.catalogue import MODELS
from solvers.core.replan.replanning import replan
from solvers.core.request.limits import Limits
from solvers.reading import refuse_unsolvable

MONDAY = {"unit": "minute", "start": "2027-01-04T06:00", "zone": "Europe/Berlin"}
both_models = pytest.mark.parametrize("model", ["batch_ovens", "parallel_lines"])


def order(model, name, minutes=60, **more):
    """Of ten units. It fills an oven."""
    own = {"size": 10, "duration": minutes} if model == "batch_ovens" else {"unit_time": minutes / 10}
    return {"id": name, "quantity": 10, **own, **more}


def machine(model, name, **more):
    return {"id": name, **({"capacity": 10} if model == "batch_ovens" else {}), **more}


def entries(model, *works):
    """Each is its orders, its machine, its start and perhaps its end."""
    ovens = model == "batch_ovens"
    loads = ({"orders": each[0].split()} if ovens else {"order": each[0], "batch_size": 1} for each in works)
    times = (dict(zip(("machine", "start", "end"), each[1:], strict=False)) for each in works)
    return {"batches" if ovens else "runs": [load | time for load, time in zip(loads, times, strict=True)]}


def in_a_row(model, names="ABCD", **plant):
    """An hour each on M1, while M2 stands idle."""
    machines = [machine(model, "M1"), machine(model, "M2")]
    problem = {"model": model, "plant": {"machines": machines, **plant}, "orders": [order(model, n) for n in names]}
    gap = plant.get("default_changeover", 0)
    starts = (place * (60 + gap) for place in range(len(names)))
    return problem, entries(model, *((name, "M1", at, at + 60) for name, at in zip(names, starts, strict=True)))


def down(start, end, name="M1"):
    return [{"machine": name, "start": start, "end": end}]


def replanned(problem, schedule, limits=None, removed=(), **body):
    assert solvers.check(problem, schedule).violations == []
    before = copy.deepcopy((problem, schedule, body))
    new = replan(MODELS[problem["model"]], problem, schedule, body, limits or Limits(), refuse_unsolvable, removed)
    assert (problem, schedule, body) == before
    return new


def refusals(problem, schedule, **body):
    with pytest.raises(solvers.InvalidRequest) as caught:
        replanned(problem, schedule, **body)
    return {fault.pointer: fault.detail for fault in caught.value.faults}


def fixed(new):
    return [(" ".join(each.order_ids), each.machine, each.start, each.end) for each in new.request.fixed_entries]


def ids(new):
    return " ".join(str(each["id"]) for each in new.data["orders"])


def told(new, *words):
    """Whether one warning has them all."""
    return any(all(word in warning for word in words) for warning in new.warnings)
