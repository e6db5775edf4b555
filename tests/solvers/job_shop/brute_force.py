"""The optimum of a tiny shop from `shops.py`, by trying every order and machine of its steps, hour by hour.

It shares nothing with the product. A step goes behind the last one on its machine, at the first hour that breaks no
rule. Some order of the steps gives an optimum that way, with one exception: where work pauses, or a changeover holds
resources, a later start can hold a resource for less time or at a better time.
"""

from collections import Counter
from itertools import count

from tests.solvers.job_shop.shops import HOURS


def optimum(problem):
    """The least objective, and a schedule that has it."""
    return min(((cost(problem, each), each) for each in schedules(problem)), key=lambda pair: pair[0])


def schedules(problem):
    """Every schedule that some order and choice of machines gives."""
    plant, orders = problem["plant"], {each["id"]: each for each in problem["orders"]}
    seen = set()

    def extended(placed, held):
        if (key := frozenset(placed)) in seen:
            return
        seen.add(key)
        done = Counter(each[0] for each in placed)
        open_orders = [each for each in orders.values() if done[each["id"]] < len(each["route"])]
        if not open_orders:
            fields = "order", "step", "machine", "start", "end"
            yield {"operations": [dict(zip(fields, each, strict=True)) for each in placed]}
        leaves = {name: end + orders[name]["route"][step].get("transfer_time", 0) for name, step, _, _, end in placed}
        for order in open_orders:
            name, after = order["id"], order.get("after", [])
            if any(orders[other] in open_orders for other in after):
                continue
            ready = max([order.get("release", 0), leaves.get(name, 0), *(leaves[other] for other in after)])
            step = order["route"][done[name]]
            for machine, work in _choices(plant, order, step):
                last = next((each for each in reversed(placed) if each[2] == machine["id"]), None)
                before = _product(orders[last[0]]) if last else machine.get("initial_product")
                free = last[4] if last else machine.get("available_from", 0)
                changeover = _changeover(plant, machine, before, _product(order))
                start, end, taken = _place(plant, machine, step, work, changeover, ready, free, held)
                yield from extended([*placed, (name, done[name], machine["id"], start, end)], held + taken)

    return extended([], Counter())


def cost(problem, schedule):
    plant, orders = problem["plant"], {each["id"]: each for each in problem["orders"]}
    terms, completion = Counter(), {}
    for machine in plant["machines"]:
        before = machine.get("initial_product")
        for each in (each for each in schedule["operations"] if each["machine"] == machine["id"]):
            order = orders[each["order"]]
            step = order["route"][each["step"]]
            terms["changeover_time"] += _changeover(plant, machine, before, before := _product(order))
            terms["machine_time"] += next(work for other, work in _choices(plant, order, step) if other is machine)
            if each["step"] == len(order["route"]) - 1:
                completion[order["id"]] = each["end"] + step.get("transfer_time", 0)
    for name, end in completion.items():
        weight, delay = orders[name].get("weight", 1), end - orders[name].get("due", end)
        terms["makespan"] = max(terms["makespan"], end)
        terms["weighted_tardiness"] += weight * max(0, delay)
        terms["weighted_late_orders"] += weight * (delay > 0)
        terms["weighted_flow_time"] += weight * (end - orders[name].get("release", 0))
    objective = problem["objective"]
    return (
        terms[objective] if isinstance(objective, str) else sum(terms[name] * each for name, each in objective.items())
    )


def _product(order):
    return order.get("product", order["id"])


def _choices(plant, order, step):
    for machine in plant["machines"]:
        time = step["unit_time"]
        if isinstance(time, dict):
            time = time.get(machine["id"])
        elif step["work_centre"] not in (machine["id"], machine.get("work_centre")):
            time = None
        if time is not None:
            yield machine, step.get("setup_time", 0) + order.get("quantity", 1) * time


def _changeover(plant, machine, before, after):
    if before in (None, after):
        return 0
    rows = [holder.get("changeovers", {}).get(before, {}) for holder in (plant, machine)]
    return (rows[0] | rows[1]).get(after, plant.get("default_changeover", 0))


def _place(plant, machine, step, work, changeover, ready, free, held):
    """The start and end, and what is then held of each resource in each hour."""
    resources = {each["id"]: each for each in plant.get("resources", [])}
    needs, setters = Counter(step.get("needs", {})), Counter(plant.get("changeover_needs", {}))
    mode = machine.get("when_closed", plant.get("when_closed", "fit"))

    def is_down(hour):
        return any(each["start"] <= hour < each["end"] for each in machine.get("downtime", []))

    def is_open(hour, needed):
        calendars = [machine.get("calendar", plant.get("calendar")), *(resources[n].get("calendar") for n in needed)]
        return not is_down(hour) and all(hour % 24 in HOURS[each] for each in calendars if each)

    def room(name, hour):
        capacity = resources[name].get("capacity", 1)
        away = [each for each in resources[name].get("absences", []) if each["start"] <= hour < each["end"]]
        return capacity - held[name, hour] - sum(each.get("amount") or capacity for each in away)

    for start in count(max(ready, free)):
        assert start < 1000, "the step fits nowhere"
        if not is_open(start, needs):
            continue
        begins, end = start - changeover, start + work
        if mode == "pause":
            changing = [hour for hour in range(free, start) if is_open(hour, needs + setters)]
            if len(changing) < changeover:
                continue
            begins = changing[-changeover] if changeover else start
            end = [hour for hour in range(start, start + 24 * (work + 1)) if is_open(hour, needs)][work - 1] + 1
        elif not all(is_open(hour, needs + setters) for hour in range(begins, start)) or any(
            is_down(hour) if mode == "run_on" else not is_open(hour, needs) for hour in range(start, end)
        ):
            continue
        taken = Counter()
        for hour in range(begins, end):
            taken.update({(name, hour): each for name, each in (needs + setters if hour < start else needs).items()})
        if begins >= free and all(amount <= room(*key) for key, amount in taken.items()):
            return start, end, taken
