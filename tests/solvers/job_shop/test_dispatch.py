import pytest

from tests.solvers.job_shop.shops import order, problem, random_shop, step
from tests.solvers.running import finished


def placed(shop):
    operations = finished(shop, method="dispatch").result.model_dump(mode="json")["schedule"]["operations"]
    return {each["order"]: (each["machine"], each["start"]) for each in operations}


def test_orders_go_by_due_date_whatever_their_weight():
    orders = [order("none", step("M1", 1)), order("later", step("M1", 2), due=9, weight=9)]
    orders.append(order("sooner", step("M1", 4), due=8))
    assert placed(problem(orders)) == {"sooner": ("M1", 0), "later": ("M1", 4), "none": ("M1", 6)}


def test_a_step_goes_to_the_machine_that_ends_it_first():
    orders = [order(name, {"unit_time": {"M1": 2, "M2": 5}}, due=due) for due, name in enumerate("ABC")]
    assert placed(problem(orders)) == {"A": ("M1", 0), "B": ("M1", 2), "C": ("M2", 0)}


@pytest.mark.parametrize(
    "hindrance", [{"initial_product": "other"}, {"available_from": 4}, {"downtime": [{"start": 1, "end": 4}]}]
)
def test_the_faster_machine_loses_a_step_that_it_would_end_later(hindrance):
    shop = problem(
        [order("A", {"unit_time": {"M1": 2, "M2": 5}})], [{"id": "M1", **hindrance}, "M2"], default_changeover=4
    )
    assert placed(shop) == {"A": ("M2", 0)}


def test_the_order_that_is_due_first_gets_the_tool():
    orders = [order(f"O{due}", step(f"M{n}", 3, needs={"tool": 1}), due=due) for n, due in enumerate((5, 9, 1, 7))]
    found = placed(problem(orders, [f"M{n}" for n in range(4)], resources=[{"id": "tool"}]))
    assert sorted(found, key=lambda name: found[name][1]) == ["O1", "O5", "O7", "O9"]


@pytest.mark.parametrize("seed", range(20))
def test_it_honours_every_field(seed):
    result, run = finished(random_shop(seed, 40), method="dispatch")
    assert run.best_value == pytest.approx(result.objective)
