"""Random events, one replan after another, on the example of every model that replans."""

import json
import random
import re

import pytest

import solvers
from solvers.catalogue import MODELS
from solvers.core.check.fixed import Entries
from solvers.core.replan.replanning import carry_over_of, replan
from solvers.core.request.limits import Limits
from solvers.core.request.parsing import parse_schedule
from solvers.reading import read_request, refuse_unsolvable

every_model = pytest.mark.parametrize("name", [name for name, model in MODELS.items() if carry_over_of(model)])
QUICKLY = {"iterations": 20, "time_limit": 600, "threads": 1}


class Job:
    def __init__(self, problem):
        self.problem = json.loads(json.dumps(problem))
        self.model, self.request = read_request(self.problem, Limits())
        self.result = solvers.solve(self.problem)
        assert solvers.check(self.problem, self.result.schedule).violations == []
        self.plan = parse_schedule(self.model, self.request, self.result.schedule)
        self.ends = {order.id: order.completion for order in self.result.orders}

    def replanned(self, body):
        new = replan(self.model, self.problem, self.result.schedule, body, Limits(), refuse_unsolvable)
        return Job(new.data), new

    def owner(self, lot):
        return self.request.lot_of(lot) or lot


def start_of(entry):
    return min(visit.start for visit in entry.visits())


def another(order, name):
    return {**order, "id": name} | ({"cast": name} if "cast" in order else {})


def random_events(rng, job, step, hour):
    starts = sorted(start for start in map(start_of, job.plan.entries) if start >= job.request.time.now)
    now = rng.choice(starts[: len(starts) // 5 + 1] or [job.request.time.now]) + rng.choice([0, hour / 4, hour])
    body = {"now": now, "freeze": rng.choice([0, hour, 4 * hour])}
    orders, machines = job.problem["orders"], [machine.id for _, machine in job.request.machines()]
    if rng.random() < 0.7:
        body["add_orders"] = [another(rng.choice(job.model.example()["orders"]), f"rush-{step}")]
    if orders and rng.random() < 0.5:
        body["remove_orders"] = [rng.choice(orders)["id"]]
    if rng.random() < 0.5:
        start = now + rng.choice([-hour / 2, 0, hour])
        body["downtime"] = [{"machine": rng.choice(machines), "start": start, "end": start + rng.randint(1, 5) * hour}]
    if rng.random() < 0.2:
        body["unpin"] = [order["id"] for order in orders]
    running = [each for each in job.plan.entries if start_of(each) < now < vars(each).get("end", now)]
    if running and rng.random() < 0.5:
        body["progress"] = [{"order": rng.choice(running).order_ids[0], "done": rng.choice([0, 1])}]
    return body


def assert_nothing_moved_unsaid(old, new, body, warnings):
    named = set(re.split(r"[\s,:;.]+", " ".join(warnings)))
    named |= {*body.get("remove_orders", ()), *(each["order"] for each in body.get("progress", ()))}
    kept, now = Entries(new.plan.entries), body["now"]
    for entry in old.plan.entries:
        if start_of(entry) < now + body["freeze"] - 1e-3 and entry not in kept:
            is_done = vars(entry).get("end", vars(entry).get("finish_start")) <= now + 1e-3
            assert is_done or named & {*entry.order_ids, *map(old.owner, entry.order_ids)}, (entry, body, warnings)


def follow_chain(name, seed, steps):
    rng, problem = random.Random(seed), MODELS[name].example() | {"options": QUICKLY}
    job = Job(problem)
    hour = job.request.time.clock.duration("PT1H")
    for step in range(steps):
        body = random_events(rng, job, step, hour)
        try:
            after, new = job.replanned(body)
        except solvers.InvalidRequest as error:  # late work or a breakdown may contradict the progress
            assert all(fault.path[0] == "progress" for fault in error.faults), body
            after, new = job.replanned(body := body | {"progress": []})
        assert_nothing_moved_unsaid(job, after, body, new.warnings)
        excused = {*body.get("remove_orders", ()), *new.done}
        assert all(lot in after.ends or excused & {lot, job.owner(lot)} for lot in job.ends), "an order was lost"
        early = {lot for lot in new.done if job.ends[lot] > body["now"] + 1e-3}
        assert not early or body.get("progress") or body.get("remove_orders"), "an open order was taken as done"
        job = after


@every_model
def test_begun_and_frozen_work_stays_unless_a_warning_names_it(name):
    follow_chain(name, seed=0, steps=8)


@every_model
def test_a_request_does_not_grow_along_a_chain(name):
    """Each round has one order and one breakdown, and both are over by the next."""
    example = MODELS[name].example()
    first = {key: value for key, value in example["orders"][0].items() if key != "after"}
    job, sizes = Job(example | {"orders": [first], "options": QUICKLY}), []
    machine = next(job.request.machines())[1].id
    for step in range(5):
        now = float(int(max(job.ends.values())) + 1)
        breakdown = {"machine": machine, "start": now, "end": now + 1}
        job, _ = job.replanned({"now": now, "add_orders": [another(first, f"O{step}")], "downtime": [breakdown]})
        assert ([order["id"] for order in job.problem["orders"]], job.request.fixed_entries) == ([f"O{step}"], [])
        sizes.append(sum(len(each.downtime) for _, each in job.request.machines()))
    assert max(sizes) == sizes[0]
