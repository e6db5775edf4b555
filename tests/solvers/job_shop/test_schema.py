"""What a job shop refuses, and what it takes from products and lots."""

import pytest

import solvers
from solvers.core.request.limits import Limits
from solvers.job_shop.schema import precedence_order, predecessors
from solvers.reading import read_request
from tests.solvers.job_shop.shops import CALENDARS, order, problem, step
from tests.solvers.running import finished

ONE = step("M1", 1)
CENTRE = [{"id": "M1", "work_centre": "Mills"}, {"id": "M2"}]
NIGHTS = {"id": "nights", "shifts": [{"start": "22:00", "end": "24:00"}]}


def faults(request, **limits):
    with pytest.raises(solvers.InvalidRequest) as caught:
        read_request(request, Limits(**limits))
    return [(fault.pointer, fault.detail) for fault in caught.value.faults]


def on_nights(*orders, **plant):
    request = problem(list(orders), calendar="early", resources=[{"id": "crew", "calendar": "nights"}], **plant)
    request["plant"]["calendars"] = [*CALENDARS, NIGHTS]
    return request


REFUSED = {
    "an empty route": (problem([order("A")]), "/orders/0/route", "order A has an empty route"),
    "no route": (problem([{"id": "A"}]), "/orders/0/route", "order A: route is missing"),
    "a product's empty route": (
        problem([{"id": "A", "product": "X"}], products=[order("X")]),
        "/plant/products/0/route",
        "product X has an empty route",
    ),
    "an unknown work centre": (
        problem([order("A", {"work_centre": "Mill", "unit_time": 1})], CENTRE),
        "/orders/0/route/0/work_centre",
        'did you mean "Mills"',
    ),
    "no work centre": (problem([order("A", {"unit_time": 1})]), "/orders/0/route/0/work_centre", "needs a work_centre"),
    "no machine": (problem([order("A", {"unit_time": {}})]), "/orders/0/route/0/unit_time", "no machine can run"),
    "an unknown machine": (problem([order("A", ONE, step("M3", 1))]), "/orders/0/route/1/unit_time/M3", "plant lacks"),
    "a machine of another centre": (
        problem([order("A", step("M2", 1, work_centre="Mills"))], CENTRE),
        "/orders/0/route/0/unit_time/M2",
        "not in work centre Mills",
    ),
    "an unknown resource": (
        problem([order("A", step("M1", 1, needs={"jog": 1}))], resources=[{"id": "jig"}]),
        "/orders/0/route/0/needs/jog",
        'did you mean "jig"',
    ),
    "a repeated resource": (problem([], resources=[{"id": "jig"}] * 2), "/plant/resources/1/id", "listed twice"),
    "a resource's unknown calendar": (
        problem([], resources=[{"id": "jig", "calendar": "erly"}]),
        "/plant/resources/0/calendar",
        'did you mean "early"',
    ),
    "a need above the capacity": (
        problem([order("A", step("M1", 1, needs={"jig": 2}))], resources=[{"id": "jig"}]),
        "/orders/0/route/0/needs/jig",
        "step 0 of order A needs 2 of jig, whose capacity is 1",
    ),
    "a changeover's need above it": (
        problem([], resources=[{"id": "jig"}], changeover_needs={"jig": 2}),
        "/plant/changeover_needs/jig",
        "a changeover needs 2 of jig",
    ),
    "both needs together above it": (
        problem(
            [order("A", ONE), order("B", step("M1", 1, needs={"crew": 1}))],
            resources=[{"id": "crew"}],
            changeover_needs={"crew": 1},
            default_changeover=1,
        ),
        "/orders/1/route/0",
        "changeover_needs makes that 2, but the capacity is 1",
    ),
    "the same on one of its machines": (
        problem(
            [order("A", ONE), order("B", {"unit_time": {"M2": 50, "M1": 1}, "needs": {"crew": 1}})],
            resources=[{"id": "crew"}],
            changeover_needs={"crew": 1},
            default_changeover=1,
        ),
        "/orders/1/route/0",
        "during a changeover on M1",
    ),
    "an unknown predecessor": (problem([order("A", ONE, after=["Z"])]), "/orders/0/after/0", "after order Z"),
    "an order after itself": (problem([order("A", ONE, after=["A"])]), "/orders/0/after", "A comes after itself"),
    "a cycle": (
        problem([order(name, ONE, after=[other]) for name, other in ["DA", "AB", "BC", "CA"]]),
        "/orders/1/after",
        "orders A, B and C each come after the next",
    ),
    "a crew that is never there": (
        on_nights(order("A", step("M1", 1, needs={"crew": 1}))),
        "/orders/0/route/0",
        "crew (calendar nights) and M1 are never there together",
    ),
    "a setter who is never there": (
        on_nights(
            order("A", ONE),
            machines=[{"id": "M1", "initial_product": "X"}],
            changeover_needs={"crew": 1},
            default_changeover=1,
        ),
        "/orders/0/route/0",
        "no changeover can be made for step 0 of order A",
    ),
    "too short a time together": (
        problem(
            [order("A", step("M1", 7, needs={"crew": 1}))],
            calendar="early",
            resources=[{"id": "crew", "calendar": "late"}],
        ),
        "/orders/0/route/0",
        "longest open stretch with crew is 6 h",
    ),
}


@pytest.mark.parametrize(("request_", "pointer", "words"), REFUSED.values(), ids=REFUSED)
def test_it_is_refused_by_name(request_, pointer, words):
    ((found, detail),) = faults(request_)
    assert found == pointer
    assert words in detail


@pytest.mark.parametrize("needs", [{"crew": 1}, {}])
def test_a_machine_with_no_changeover_times_needs_no_setter(needs):
    """The setter's hands are full with the step, or the machine works only while the setter is away."""
    tabled = {"id": "M1", "changeovers": {"A": {"B": 1}, "B": {"A": 1}}}
    orders = [order(name, ONE, step("M2", 1, needs=needs)) for name in "AB"]
    machines = [tabled, {"id": "M2", "calendar": "early" if needs else "nights"}]
    request = problem(orders, machines, resources=[{"id": "crew", "calendar": "early"}], changeover_needs={"crew": 1})
    request["plant"]["calendars"] = [*CALENDARS, NIGHTS]
    assert finished(request, iterations=50).result.kpis["changeovers"] == 1


def test_an_order_with_a_fault_is_still_known_to_those_after_it():
    orders = [order("A", ONE, quantity=-1), order("B", ONE, after=["A"])]
    assert [pointer for pointer, _ in faults(problem(orders))] == ["/orders/0/quantity"]


@pytest.mark.parametrize(("limit", "count"), [("max_steps", 9), ("max_links", 6), ("max_resources", 2)])
def test_limits_count_the_lots(limit, count):
    orders = [order("A", ONE, quantity=3, max_lot=1), order("B", ONE, ONE, ONE, quantity=2, max_lot=1, after=["A"])]
    request = problem(orders, resources=[{"id": "jig"}, {"id": "crew"}])
    read_request(request, Limits(**{limit: count}))
    ((_, detail),) = faults(request, **{limit: count - 1})
    assert f"there are {count} " in detail and limit.upper() in detail


def test_an_order_waits_for_all_lots_of_another():
    orders = [order("cart", ONE, after=["axles"]), {"id": "axles", "product": "X", "quantity": 5}]
    _, request = read_request(problem(orders, products=[order("X", ONE, max_lot=2)]), Limits())
    assert [request.orders[index].id for index in predecessors(request)[0]] == ["axles/1", "axles/2", "axles/3"]
    assert [each.work(each.route[0], "M1") for each in request.orders] == [1, 2, 2, 1]


def test_a_long_chain_needs_no_recursion():
    orders = [order(f"O{n}", ONE, after=[f"O{n + 1}"] * (n < 2999)) for n in range(3000)]
    assert precedence_order(read_request(problem(orders), Limits())[1]) == list(range(2999, -1, -1))
    orders[-1]["after"] = ["O0"]
    assert "and 2980 more each come after the next" in faults(problem(orders))[0][1]
