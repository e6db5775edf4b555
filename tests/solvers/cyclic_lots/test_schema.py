import pytest

from benchmarks.generators.cyclic_lots import job_shop
from solvers.core.faults import InvalidRequest
from tests.solvers.cyclic_lots.shops import parsed, product, shop, step

STAGES = {"Cut": 1, "Weld": 2}


def making(*route, setup_cost=100, **limits):
    return shop(STAGES, product("P", 10, *route, setup_cost=setup_cost), **limits)


def with_stage(stage):
    problem = making(step("Cut", 20))
    problem["plant"]["stages"].append(stage)
    return problem


@pytest.mark.parametrize(
    ("problem", "pointer", "words"),
    [
        (making(step("Wled", 20)), "/orders/0/route/0/stage", 'Wled, which the plant lacks; did you mean "Weld"'),
        (making(step("Cut", 20), step("Cut", 20)), "/orders/0/route/1/stage", "stage Cut twice"),
        (making(), "/orders/0/route", "order P: route has 0 entries"),
        (making(step("Cut", 9)), "/orders/0/route/0/rate", "rate 9 at stage Cut, below its demand_rate of 10"),
        (making(step("Cut", 20, transfer_batch=0)), "/orders/0/route/0/transfer_batch", "above 0"),
        (making(step("Cut", 20, -1)), "/orders/0/route/0/holding_cost", "at least 0"),
        (making(step("Cut", 20), min_cycle_time=3, max_cycle_time=2), "/plant/min_cycle_time", "3, above the max"),
        (making(step("Cut", 20), max_cycle_time=0), "/plant/max_cycle_time", "above 0"),
        (making(step("Cut", 20), setup_cost=0), "/plant/min_cycle_time", "set min_cycle_time"),
        (making(step("Cut", 20), setup_cost=0, min_cycle_time=0), "/plant/min_cycle_time", "set min_cycle_time"),
        (making(step("Cut", 20, 0)), "/plant/max_cycle_time", "set max_cycle_time"),
        (making(step("Cut", 10)), "/plant/max_cycle_time", "set max_cycle_time"),
        (making(step("Cut", 20, transfer_batch=5), step("Weld", 20, 0)), "/plant/max_cycle_time", "from above"),
        (with_stage({"id": "Cut", "machines": [{"id": "X"}]}), "/plant/stages/2/id", "stage Cut is listed twice"),
        (with_stage({"id": "Dip", "machines": []}), "/plant/stages/2/machines", "at least 1"),
        (with_stage({"id": "Dip", "machines": [{"id": "Cut1"}]}), "/plant/stages/2/machines/0/id", "listed twice"),
        (
            with_stage({"id": "Dip", "machines": [{"id": "X", "downtime": []}]}),
            "/plant/stages/2/machines/0/downtime",
            "no field",
        ),
        (job_shop(1, 16, 3, 0.8) | {"options": {"method": "milp"}}, "/options/method", "15 orders"),
        (job_shop(1, 15, 40, 0.8) | {"options": {"method": "golden_section"}}, "/options/method", "150 steps"),
    ],
)
def test_bad_input_is_named(problem, pointer, words):
    with pytest.raises(InvalidRequest) as refusal:
        parsed(problem)
    assert [fault.pointer for fault in refusal.value.faults] == [pointer]
    assert words in refusal.value.faults[0].detail


def test_limits_and_setups_take_iso_durations():
    request = parsed(making(step("Cut", 20, setup_time="PT90S"), max_cycle_time="P1D"))
    assert (request.orders[0].route[0].setup_time, request.plant.max_cycle_time) == (1.5, 1440)
