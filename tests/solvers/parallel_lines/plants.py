"""Tiny plants, and their optimum by brute force from the rules alone."""

import math
import random
from functools import cache
from itertools import permutations, product

import pytest

from solvers.core.objective import Weights
from solvers.core.request.fields import weights_by_term
from solvers.core.request.limits import Limits
from solvers.core.search.budget import Budget
from solvers.core.search.run import Run
from solvers.core.search.score import ties_of
from solvers.parallel_lines.arrays.plant import problem_of
from solvers.parallel_lines.auto.solve import AutoSettings
from solvers.parallel_lines.bounds.lower_bound import BoundSettings, lower_bound
from solvers.parallel_lines.construct import first_incumbent
from solvers.parallel_lines.exact.branch_and_price import BranchAndPriceSettings
from solvers.parallel_lines.exact.subsets import SubsetSettings
from solvers.reading import read_request
from tests.solvers.core.time.machines import MODES, TIME, earliest, is_open, plant_with, random_machine
from tests.solvers.running import finished

NO_PROVERS = AutoSettings(SubsetSettings(most_orders=0), branch_and_price=BranchAndPriceSettings(most_lines=0))


def problem(orders, machines=({"id": "A"},), objective="makespan", **plant):
    return {
        "model": "parallel_lines",
        "objective": objective,
        "plant": {"machines": list(machines), **plant},
        "orders": list(orders),
    }


def seeds(quick, count, first=0):
    """All but the first few are left out of the quick run."""
    return [pytest.param(first + n, marks=[] if n < quick else pytest.mark.slow) for n in range(count)]


def arrays_of(request):
    return problem_of(read_request(request, Limits())[1])


def begun(request):
    """The arrays, and an incumbent that holds only the list schedule."""
    arrays = arrays_of(request)
    return arrays, first_incumbent(arrays, Run(Budget(100)))


def bound(request, **settings):
    return lower_bound(read_request(request, Limits())[1], Budget(100), BoundSettings(**settings))


def solved(request, settings=None, **options):
    """The result, once the method's own claims, which a result does not show, agree with the checker."""
    result, run = finished(request, settings, **{"time_limit": 100} | options)
    assert run.best_value == pytest.approx(result.objective, abs=1e-6)
    assert run.bound <= result.objective * (1 + 1e-9) + 1e-6
    return result


def scores(result):
    return pytest.approx((result.objective, *ties_of(result.kpis)), abs=1e-6)


def runs(*rows):
    """From (order, machine, start, end) and perhaps a batch size."""
    fields = ("order", "machine", "start", "end", "batch_size")
    return {"runs": [{"batch_size": 1} | dict(zip(fields, row, strict=False)) for row in rows]}


def random_plant(seed, orders=None, machines=None):
    """Zero times, decimals, changeovers far from the triangle inequality, and each optional field now and then."""
    rng = random.Random(seed)
    step, clocked = rng.choice([1, 1, 0.1, 0.25]), rng.random() < 0.6
    names = [f"L{n}" for n in range(machines or rng.randint(1, 3))]
    count = orders or rng.randint(1, 5)
    products = [f"P{n}" for n in range(rng.choice([2, count, 3 * count]))]

    def time(most):
        return rng.choice([0, 1, 1, 1]) * rng.randint(0, most) * step

    def table():
        return {a: {b: rng.choice([0, step, time(30)]) for b in products if rng.random() < 0.7} for a in products}

    def some(**fields):
        return {name: value for name, value in fields.items() if rng.random() < 0.5}

    def line(name):
        starts = [time(8 * count) - 2 for _ in range(rng.randint(1, 3))]
        calendar = some(downtime=[{"start": start, "end": start + time(9)} for start in starts]) if clocked else {}
        return (
            {"id": name}
            | calendar
            | some(changeovers=table(), initial_product=rng.choice(products), available_from=time(9) - 1)
        )

    def order(name):
        usable = {line: time(6) for line in rng.sample(names, rng.randint(1, len(names)))}
        return (
            {"id": name, "product": rng.choice(products), "unit_time": rng.choice([usable, time(6)])}
            | some(quantity=rng.randint(1, 5), max_batch=rng.randint(1, 6), batch_time=time(3), weight=time(4))
            | some(full_batch_unit_time=rng.choice([time(6), {next(iter(usable)): time(6)}]))
            | some(rank=rng.choice([rng.randint(-1, 1), {rng.choice(names): rng.randint(-1, 1)}]))
            | (some(release=time(5 * count) - 1) if clocked else {})
            | ({"due": time(6 * count) - 2} if rng.random() < 0.8 else {})
        )

    objective = rng.choice(["makespan", "weighted_tardiness"])
    plant = some(changeovers=table(), default_changeover=time(9))
    return problem([order(f"O{n}") for n in range(count)], map(line, names), objective, **plant)


def random_objective(rng):
    terms = rng.sample(Weights._fields, rng.choice([1, 1, 2, 4]))
    return {term: rng.choice([1, 1, 0.5, 7]) for term in terms}


def plant_on_shifts(seed, orders=4, modes=MODES):
    """In whole hours, with any objective. Each run fits a shift, but with its changeover it may not."""
    rng = random.Random(seed)
    machines = [random_machine(rng, modes) for _ in range(rng.randint(1, 3))]
    if rng.random() < 0.3:
        machines = [machines[0] | {"available_from": rng.randint(0, 9)} for _ in machines]
    machines = [machine | {"initial_product": rng.choice([None, "P0", "P1"])} for machine in machines]
    plant, products = plant_with(machines), ["P0", "P1", "P2"]
    plant["changeovers"] = {a: {b: rng.randint(0, 5) for b in products if a != b} for a in products}
    book = [
        {"id": f"O{n}", "product": rng.choice(products), "release": rng.choice([0, rng.randint(0, 30)])}
        | {"unit_time": {machine["id"]: rng.randint(0, 9) for machine in plant["machines"]}}
        | {"due": rng.randint(0, rng.choice([40, 150])), "weight": rng.randint(1, 3)}
        for n in range(orders)
    ]
    objective = rng.choice(["makespan", "weighted_tardiness", random_objective(rng), random_objective(rng)])
    return problem(book, objective=objective, **plant) | {"time": TIME}


def mixed_plant(seed):
    """With any objective: on shifts for an odd seed."""
    if seed % 2:
        return plant_on_shifts(seed)
    return random_plant(seed) | {"objective": random_objective(random.Random(seed))}


def on(value, line, default):
    return value.get(line, default) if isinstance(value, dict) else value


def run_time(order, line, size):
    single, left = on(order["unit_time"], line, None), order.get("quantity", 1)
    full, largest = on(order.get("full_batch_unit_time", single), line, single), order.get("max_batch", left)
    total = 0
    while left:
        units = min(size, left)
        total += units * (single + (full - single) * (units - 1) / max(1, largest - 1)) + order.get("batch_time", 0)
        left -= units
    return total


def shortest_run(order, line):
    quantity = order.get("quantity", 1)
    return min(run_time(order, line, size) for size in range(1, min(quantity, order.get("max_batch", quantity)) + 1))


def changeover(request, line, before, after):
    plant = request["plant"]
    row = plant.get("changeovers", {}).get(before, {}) | line.get("changeovers", {}).get(before, {})
    return 0 if before in (None, after) else row.get(after, plant.get("default_changeover", 0))


def end_of(line, free, release, setup, work):
    """Infinite if it fits no shift. Lines on shifts count hour by hour."""
    if "meta" in line:
        hours = "".join(".o"[is_open(line, hour)] for hour in range(100, 148))
        never = line["when_closed"] == "fit" and "o" * (setup + work) not in hours
        return math.inf if never else earliest(line, release, work, setup, free)[1]
    begin, length = max(free, release - setup), setup + work
    for window in sorted(line.get("downtime", []), key=lambda window: window["start"]):
        if min(begin + length, window["end"]) - max(begin, window["start"]) > 1e-9:
            begin = window["end"]
    return begin + length


def _timed(request, line, sequence):
    """The line's terms; None if it may not run this sequence."""
    ranks = [on(order.get("rank", 0), line["id"], 0) for order in sequence]
    if ranks != sorted(ranks) or any(on(order["unit_time"], line["id"], None) is None for order in sequence):
        return None
    before, free = line.get("initial_product"), max(0, line.get("available_from", 0))
    terms = dict.fromkeys(Weights._fields, 0)
    for order in sequence:
        setup = changeover(request, line, before, order["product"])
        work, release, weight = shortest_run(order, line["id"]), max(0, order.get("release", 0)), order.get("weight", 1)
        before, free = order["product"], end_of(line, free, release, setup, work if work % 1 else int(work))
        if free == math.inf:
            return None
        tardiness = max(0, free - order.get("due", math.inf))
        terms["makespan"] = free
        terms["weighted_tardiness"] += weight * tardiness
        terms["weighted_late_orders"] += weight * (tardiness > 1e-6)
        terms["weighted_flow_time"] += weight * (free - release)
        terms["changeover_time"] += setup
        terms["machine_time"] += work
    return terms


def brute_force(request):
    """The optimum and then its best ties, or infinity if there is no schedule."""
    lines, orders, found = request["plant"]["machines"], request["orders"], [(math.inf,)]

    @cache
    def sequences(line, share):
        timed = (_timed(request, lines[line], [orders[n] for n in sequence]) for sequence in permutations(share))
        return list(filter(None, timed))

    for homes in product(range(len(lines)), repeat=len(orders)):
        shares = (tuple(n for n, home in enumerate(homes) if home == line) for line in range(len(lines)))
        for choice in product(*(sequences(*each) for each in enumerate(shares))):
            terms = {name: (max if name == "makespan" else sum)(each[name] for each in choice) for name in choice[0]}
            objective = sum(weight * terms[name] for name, weight in weights_by_term(request["objective"]).items())
            found.append(tuple(round(value, 9) for value in (objective, *ties_of(terms))))
    return min(found)


@cache
def optimum(seed, make=random_plant):
    return brute_force(make(seed))
