import pytest

from solvers.core.replan.compare import compare
from tests.solvers.core.output.plans import MONDAY, plan_of, wheel

DUE = {"B": 120, "C": 200}


def ovens(batches, time=MONDAY, minutes=1, since=0):
    """`batches` gives each order's oven and start, in minutes from Monday. Each takes an hour, and B weighs 3."""

    def at(minute):
        return (minute - since) / minutes

    orders = [
        {
            "id": name,
            "size": 1,
            "duration": 60 / minutes,
            "due": at(DUE.get(name, 999)),
            "weight": 3 if name == "B" else 1,
        }
        for name in batches
    ]
    plant = {"machines": [{"id": "K1", "capacity": 1}, {"id": "K2", "capacity": 1}]}
    entries = [
        {"machine": oven, "start": at(start), "end": at(start + 60), "orders": [name]}
        for name, (oven, start) in batches.items()
    ]
    return plan_of({"model": "batch_ovens", "time": time, "plant": plant, "orders": orders}, {"batches": entries})


OLD = {"A": ("K1", 0), "B": ("K1", 60), "C": ("K1", 180), "X": ("K2", 30), "E": ("K2", 300)}
NEW = {"rush": ("K1", 60), "B": ("K1", 120), "C": ("K2", 60), "E": ("K2", 300)}


@pytest.mark.parametrize(
    ("time", "minutes", "since"),
    [
        (MONDAY | {"now": 60}, 1, 0),
        (MONDAY | {"now": 1, "unit": "hour"}, 60, 0),
        ({"start": "2027-01-04T06:00Z", "unit": "second"}, 1 / 60, 60),
    ],
)
def test_what_changed_is_the_same_by_any_clock(time, minutes, since):
    found = compare(ovens(OLD), ovens(NEW, time, minutes, since))
    assert (found.added, found.done, found.removed, found.moved) == (["rush"], ["A"], ["X"], ["C"])
    assert (found.newly_late, found.no_longer_late) == (["B"], ["C"])
    assert found.tardiness_change * minutes == pytest.approx(3 * 60 - 40)
    assert found.mean_shift * minutes == pytest.approx((60 + 120 + 0) / 3)
    assert found.kpis.before["weighted_tardiness"] == 40
    assert len(found.warnings) == (minutes != 1)
    b, c = found.orders
    assert (b.id, c.before.machines, c.after.machines) == ("B", ["K1"], ["K2"])
    assert (b.before.start, b.after.completion) == pytest.approx(((60 - since) / minutes, (180 - since) / minutes))


def test_a_plan_with_no_start_counts_from_the_same_instant():
    found = compare(ovens(OLD, time={}), ovens(OLD))
    assert (found.orders, found.mean_shift) == ([], 0)
    assert "Only one of the plans has a time.start" in found.warnings[0]


def test_with_no_order_in_common_nothing_has_shifted():
    found = compare(ovens(OLD), ovens({}))
    assert (found.removed, found.mean_shift, found.tardiness_change) == (list(OLD), 0, 0)


def test_a_plan_that_repeats_equals_itself():
    found = compare(plan_of(*wheel()), plan_of(*wheel()))
    assert (found.moved, found.orders, found.mean_shift) == ([], [], 0)


def formation(quantity, *fill_starts, start):
    family = {"id": "F", "capacity": 1, "fill_time": 10, "charge_time": 10, "finish_time": 10, "types": ["T"]}
    plant = {"filler": {"id": "in"}, "baths": [{"id": "B"}], "finisher": {"id": "out"}, "families": [family]}
    orders = [{"id": "A", "type": "T", "quantity": quantity, "due": 999}]
    batches = [
        {"bath": "B", "fill_start": at, "charge_start": at + 10, "finish_start": at + 20}
        | {"contents": [{"order": "A", "quantity": 1}]}
        for at in fill_starts
    ]
    problem = {"model": "battery_formation", "time": {"start": start}, "plant": plant, "orders": orders}
    return plan_of(problem, {"batches": batches})


def test_the_part_of_an_order_that_is_done_is_no_shift():
    found = compare(formation(2, 0, 60, start="2027-01-04T06:00"), formation(1, 0, start="2027-01-04T07:00"))
    assert (found.moved, found.orders, found.mean_shift) == ([], [], 0)
