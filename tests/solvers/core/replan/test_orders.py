"""Which orders the next request has."""

from tests.solvers.core.replan.mornings import (
    both_models,
    down,
    entries,
    fixed,
    ids,
    in_a_row,
    machine,
    order,
    replanned,
    told,
)

OVENS, LINES = "batch_ovens", "parallel_lines"


@both_models
def test_done_orders_leave_the_request_and_its_start(model):
    new = replanned(*in_a_row(model), now=120)
    assert (ids(new), new.done, fixed(new), new.warnings) == ("C D", ["A", "B"], [], [])
    assert new.data["options"]["start_from"] == entries(model, ("C", "M1", 120, 180), ("D", "M1", 180, 240))


@both_models
def test_a_listed_order_that_should_have_ended_is_planned_anew(model):
    for field in "orders", "add_orders":
        new = replanned(*in_a_row(model), now=70, **{field: [order(model, name) for name in "ABCDE"]})
        assert (ids(new), fixed(new), new.done) == ("A B C D E", [("B", "M1", 60, 120)], [])
        assert new.warnings == ["Order A: should have ended by now, but is still listed, and so is planned anew."]
        assert [each.order_ids for each in new.request.options.start_from.entries] == [["B"], ["C"], ["D"]]


@both_models
def test_removed_work_frees_its_machine(model):
    for body in {"remove_orders": ["B", "C"]}, {"orders": [order(model, "D")]}:
        new = replanned(*in_a_row(model), now=70, freeze=120, **body)
        assert (ids(new), fixed(new), new.done) == ("D", [("D", "M1", 180, 240)], ["A"])
        assert told(new, "Order B", "stops now") and told(new, "Order C", "dropped")


@both_models
def test_a_replaced_order_keeps_its_start_and_takes_its_new_time(model):
    new = replanned(*in_a_row(model), now=70, freeze=60, add_orders=[order(model, "B", 90), order(model, "C", 30)])
    assert fixed(new) == [("B", "M1", 60, 150), ("C", "M1", 150, 180)]
    assert told(new, "Order B", "ends later") and told(new, "Order C", "starts later")


@both_models
def test_a_replaced_order_that_no_longer_fits_its_place_is_freed(model):
    changed = [order(model, "B", machines=["M2"]), order(model, "C", release=500)]
    new = replanned(*in_a_row(model), now=70, freeze=120, add_orders=changed)
    assert fixed(new) == [("D", "M1", 180, 240)]
    assert told(new, "Order B", "planned anew", "M1") and told(new, "Order C", "release at 500")


def shared_batches():
    orders = [order(OVENS, name, minutes, size=5) for name, minutes in zip("ABCD", (60, 30, 60, 30), strict=True)]
    problem = {"model": OVENS, "plant": {"machines": [machine(OVENS, "M1")]}, "orders": orders}
    return problem, entries(OVENS, ("A B", "M1", 0, 60), ("C D", "M1", 60, 120))


def test_a_removed_order_stays_in_a_running_batch_and_leaves_a_frozen_one():
    new = replanned(*shared_batches(), now=10, freeze=60, remove_orders=["A", "C"])
    assert (ids(new), fixed(new)) == ("A B D", [("A B", "M1", 0, 60), ("D", "M1", 60, 90)])
    assert told(new, "Order A", "stays until")


def test_a_removed_order_is_not_planned_anew_with_its_batch():
    assert ids(replanned(*shared_batches(), now=10, remove_orders=["A"], downtime=down(10, 20))) == "B C D"


def test_nor_by_a_later_replan_unless_it_is_added_again():
    problem, schedule = shared_batches()
    first = replanned(problem, schedule, now=10, remove_orders=["A"])
    second = replanned(first.data, schedule, removed=first.removed, now=15)
    assert (first.removed, second.removed, fixed(second)) == (["A"], ["A"], [("A B", "M1", 0, 60)])
    broken = {"removed": second.removed, "now": 20, "downtime": down(20, 30)}
    assert ids(replanned(second.data, schedule, **broken)) == "B C D"
    assert ids(replanned(second.data, schedule, **broken, add_orders=problem["orders"][:1])) == "B C D A"


def test_an_order_left_out_of_a_batch_that_began_is_free():
    new = replanned(*shared_batches(), now=10, fixed=entries(OVENS, ("A", "M1", 5)))
    assert fixed(new) == [("A", "M1", 5, 65)]
    assert told(new, "Order B", "began without it")


def test_a_frozen_batch_goes_on_without_an_order_that_is_pinned_elsewhere():
    new = replanned(*shared_batches(), now=10, freeze=60, fixed=entries(OVENS, ("C", "M1", 500)))
    assert fixed(new)[1:] == [("D", "M1", 60, 90), ("C", "M1", 500, 560)]


def in_lots(model):
    own = {"size": 30, "duration": 60} if model == OVENS else {"duration": 180}
    machines = [machine(model, "M1"), machine(model, "M2")]
    problem = {"model": model, "plant": {"machines": machines}, "orders": [{"id": "A", "quantity": 30, "max_lot": 10}]}
    problem["orders"][0] |= own | {"weight": 3}
    return problem, entries(model, ("A/1", "M2", 0, 60), ("A/2", "M1", 30, 90), ("A/3", "M1", 90, 150))


@both_models
def test_finished_lots_are_facts_until_the_last_ends(model):
    problem, schedule = in_lots(model)
    for body in {}, {"orders": problem["orders"]}:
        new = replanned(problem, schedule, now=70, **body)
        assert (new.data["orders"], new.warnings) == (problem["orders"], [])
        assert fixed(new) == [("A/1", "M2", 0, 60), ("A/2", "M1", 30, 90)]
    assert replanned(new.data, schedule, now=150).done == ["A/1", "A/2", "A/3"]


@both_models
def test_a_finished_lot_is_not_made_again_when_its_machine_goes(model):
    problem, schedule = in_lots(model)
    new = replanned(problem, schedule, now=70, plant={"machines": [machine(model, "M1")]}, orders=problem["orders"])
    assert (ids(new), fixed(new), new.done) == ("A/2 A/3", [("A/2", "M1", 30, 90)], ["A/1"])
    assert [(each.quantity, each.weight, each.duration) for each in new.request.orders] == [(10, 1, 60)] * 2


@both_models
def test_a_new_quantity_counts_the_finished_lots(model):
    problem, schedule = in_lots(model)
    less = problem["orders"][0] | {"quantity": 20} | ({"size": 20} if model == OVENS else {"duration": 120})
    new = replanned(problem, schedule, now=70, freeze=60, add_orders=[less])
    assert [each[0] for each in fixed(new)] == [each.id for each in new.request.orders] == ["A/1", "A/2"]
    assert told(new, "Order A:", "include the lots that are done") and told(new, "Order A/3", "dropped")


@both_models
def test_a_finished_lot_that_the_new_order_lacks_is_named(model):
    problem, schedule = in_lots(model)
    new = replanned(problem, schedule, now=60, add_orders=[order(model, "A")])
    assert (ids(new), fixed(new)) == ("A", []) and told(new, "Order A/1:", "does not count as made")


def test_a_done_order_leaves_the_batch_that_it_shared_with_a_finished_lot():
    problem, _ = in_lots(OVENS)
    problem["plant"]["machines"][1]["capacity"] = 20
    problem["orders"].append(order(OVENS, "B"))
    schedule = entries(OVENS, ("A/1 B", "M2", 0, 60), ("A/2", "M1", 80, 140), ("A/3", "M1", 140, 200))
    for body, left in ({}, "A"), ({"orders": problem["orders"]}, "A B"):
        new = replanned(problem, schedule, now=70, **body)
        assert (ids(new), fixed(new)) == (left, [("A/1", "M2", 0, 60)])


def test_a_broken_run_keeps_only_what_is_left_to_make():
    new = replanned(*in_lots(LINES), now=70, downtime=down(70, 80), progress=[{"order": "A/2", "done": 4}])
    assert [(each.id, each.quantity, each.duration) for each in new.request.orders] == [("A/2", 6, 36), ("A/3", 10, 60)]
    assert told(new, "Order A/2", "6 that are left of 10")
