"""The steps of HJABSS, on cases small enough to work out here."""

from itertools import permutations

import numpy as np
import pytest

from benchmarks.generators.battery_formation import generate
from solvers.battery_formation.arrays import shop_of
from solvers.battery_formation.common.packing import pack
from solvers.battery_formation.common.timing import BY_RANK, FIRST_CHARGED, U_BSC, time_plan
from solvers.battery_formation.hjabss import batch_sizes, family_floors, order_lists
from solvers.battery_formation.hjabss.beam import beam_search
from solvers.battery_formation.methods import FormationHjabssParameters
from tests.solvers.battery_formation.plants import family, order, problem, read


def packed(posted, size=100):
    shop = shop_of(read(posted))
    return shop, pack(shop, np.arange(len(shop.orders)), np.full(len(shop.orders), size))


def contents(plan):
    return [[(int(i), int(n)) for _, i, n in plan.lines[batch["first"] : batch["past"]]] for batch in plan.batches]


def test_an_order_fills_its_type_then_a_free_half_then_opens_a_batch():
    orders = [order("0", "A", 2), order("1", "B", 5), order("2", "A", 8), order("3", "C", 1), order("4", "B", 1)]
    _, plan = packed(problem(orders, [family(capacity=7)]))
    # Halves hold 3. Order 1 takes the half beside order 0 and opens batch 1 with its last 2. Order 2 tops up its
    # own half, takes batch 1's free half and opens batch 2, which at 4 units is too full for order 3 to share.
    assert contents(plan) == [[(0, 2), (2, 1), (1, 3)], [(1, 2), (4, 1), (2, 3)], [(2, 4)], [(3, 1)]]


def test_families_never_share():
    families = [family(types="A"), family("G", types="B")]
    assert contents(packed(problem([order("0"), order("1", "B")], families))[1]) == [[(0, 1)], [(1, 1)]]


def test_a_batch_is_as_large_as_the_gap_between_internal_due_dates_allows():
    # A unit takes 1 + 2, so the internal due dates are 13 - 13 = 0, 31 - 16 = 15 and 200 - 19 = 181.
    orders = [order("0", due=13), order("1", quantity=2, due=31), order("2", quantity=3, due=200)]
    shop = shop_of(read(problem(orders, [family(capacity=8)])))
    assert batch_sizes(shop, np.arange(3), np.full(3, 2.0)).tolist() == [2, 5, 8]


def test_the_floor_is_a_familys_units_over_its_fewest_batches():
    # 5 units of A take three halves and 1 of B takes one: two batches for 6 units.
    assert family_floors(shop_of(read(problem([order("0", "A", 5), order("1", "B")])))).tolist() == [3]


def test_the_lists_go_by_due_date_less_charging_or_finishing_with_ties_by_weight():
    orders = [order("0", due=50), order("1", due=50, weight=2), order("2", "D", due=60), order("3", "A", 9, due=55)]
    shop = shop_of(read(problem(orders, [family(), family("G", charge=30, types="D")])))
    assert [each.tolist() for each in order_lists(shop)] == [[1, 0, 3, 2], [2, 1, 0, 3], [3, 1, 0, 2]]


def test_timing_blocks_the_filler_and_the_bath():
    shop, plan = packed(problem([order("0", quantity=12, due=40)], [family(charge=5, finish=3)], baths=2))
    # Batch 1 is charged at 13 but the finisher is busy until 21. Batch 2 is filled at 12, and finds bath 0 empty.
    assert time_plan(shop, plan, FIRST_CHARGED) == 45 - 40
    times = plan.batches[["fill_start", "charge_start", "finish_start", "bath"]].tolist()
    assert times == [(0, 4, 9, 0), (4, 8, 21, 1), (8, 12, 33, 0)]
    shop, plan = packed(problem([order("0", quantity=8)]))
    time_plan(shop, plan, FIRST_CHARGED)
    assert plan.batches[["fill_start", "charge_start", "finish_start"]].tolist() == [(0, 4, 14), (4, 14, 24)]


def test_u_bsc_unloads_the_ready_bath_with_the_least_positive_tardiness():
    orders = [order("0"), order("1", due=99), order("2", weight=5), order("3", weight=2)]
    shop, plan = packed(problem(orders, [family(capacity=1, charge=1, finish=10)], baths=4))
    time_plan(shop, plan, U_BSC)
    assert plan.batches["turn"].tolist() == [0, 3, 2, 1]


@pytest.mark.parametrize("seed", range(5))
def test_the_beam_finds_the_best_unloading_order_when_the_baths_hold_every_batch(seed):
    posted = generate(seed, orders=5, baths=5, families=5, types=1, tightness=0)
    for each in posted["plant"]["families"]:
        each["charge_time"], each["finish_time"] = 20, 60
    shop, plan = packed(posted)
    greedy = time_plan(shop, plan, U_BSC)
    turns = beam_search(shop, plan, greedy, FormationHjabssParameters(), lambda: False)

    def cost(ranks):
        plan.batches["rank"] = ranks
        return time_plan(shop, plan, BY_RANK)

    assert cost(turns) == pytest.approx(min(map(cost, permutations(range(5)))))
