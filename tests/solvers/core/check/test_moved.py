import random
from itertools import combinations

import numpy as np

from solvers.core.check.moved import moved_operations
from solvers.core.search.moves import MoveCounter
from solvers.core.search.run import Run


def keeps_its_order(orders, before, after):
    return all(before[order][0] == after[order][0] for order in orders) and not any(
        before[one][0] == before[other][0]
        and (before[one][1] - before[other][1]) * (after[one][1] - after[other][1]) < 0
        for one, other in combinations(orders, 2)
    )


def fewest_moved(before, after):
    common = before.keys() & after.keys()
    taken_out = (each for size in range(len(common) + 1) for each in combinations(common, size))
    return next(len(each) for each in taken_out if keeps_its_order(common - set(each), before, after))


def pairs_of_plans():
    rng = random.Random(1)
    for _ in range(200):
        yield [{n: (rng.choice("AAB"), rng.randint(0, 4)) for n in rng.sample(range(8), 7)} for _ in "ba"]


def test_moved_is_the_fewest_orders_whose_removal_leaves_the_rest_in_place():
    for before, after in pairs_of_plans():
        moved = moved_operations(before, after)
        assert len(moved) == fewest_moved(before, after)
        assert keeps_its_order((before.keys() & after.keys()) - moved, before, after)


def test_the_searches_count_alike_with_fixed_work_and_a_machine_that_is_gone():
    for before, after in pairs_of_plans():
        run, free = Run.for_warm_up(1), list(after)[2:]
        run.start_places = before = before | {0: ("C", 1)}
        run.fixed_places = {key: after[key] for key in list(after)[:2]}
        machine, start = np.array([("AB".index(after[key][0]), after[key][1]) for key in free]).T
        assert MoveCounter(run, free, "AB").count(machine, start) == fewest_moved(before, after)
