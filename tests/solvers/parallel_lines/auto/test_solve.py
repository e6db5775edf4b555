"""The searches of `auto` together, and its threads."""

from dataclasses import replace
from itertools import count

import pytest

from benchmarks.generators.parallel_lines import paper
from solvers.core.search.budget import Budget
from solvers.core.search.run import Run
from solvers.parallel_lines.auto.cycles import CycleSettings, run_cycles
from solvers.parallel_lines.auto.searchers import Annealer
from solvers.parallel_lines.auto.settings import SearcherSettings
from solvers.parallel_lines.auto.solve import solve
from tests.solvers.parallel_lines.plants import (
    NO_PROVERS,
    arrays_of,
    begun,
    mixed_plant,
    optimum,
    random_plant,
    scores,
    seeds,
    solved,
)


@pytest.mark.parametrize("make", [random_plant, mixed_plant])
@pytest.mark.parametrize("count", [10, pytest.param(40, marks=pytest.mark.slow)])
def test_the_search_alone_finds_the_optimum_and_nearly_always_its_best_ties(count, make):
    """It may miss a tie that it could reach only through a worse objective."""
    found = {seed: solved(make(seed), NO_PROVERS, iterations=40_000) for seed in range(count)}
    assert [each.objective for each in found.values()] == pytest.approx([optimum(seed, make)[0] for seed in found])
    assert sum(optimum(seed, make) != scores(each) for seed, each in found.items()) <= count / 10


@pytest.mark.parametrize("seed", seeds(2, 8, first=200))
def test_the_search_matches_the_dynamic_programme_on_ten_orders(seed):
    request = random_plant(seed, orders=10)
    proved = solved(request)
    assert proved.optimal
    assert solved(request, NO_PROVERS, iterations=300_000).objective == pytest.approx(proved.objective)


@pytest.mark.parametrize("steps_per_pair", [20, 30, 60])
def test_the_prover_gets_its_share_however_the_cycles_fall(steps_per_pair):
    arrays, incumbent = begun(paper(3, 50, 4))
    cooling = replace(SearcherSettings().annealing_for_makespan, steps_per_pair=steps_per_pair)
    searcher = Annealer(arrays, incumbent, 0, SearcherSettings(annealing_for_makespan=cooling))
    turns, settings = count(), CycleSettings(first_bound_work=0)
    run_cycles(arrays.plant, incumbent, [searcher], (0 for _ in turns), Budget(100, iterations=200_000), settings)
    assert next(turns) == pytest.approx(settings.large_proof_share * 200_000, rel=0.01)


class WatchedRun(Run):
    def __init__(self, threads):
        super().__init__(Budget(100, iterations=30_000), threads=threads, ends_at_proof=False)
        self.offers = []

    def offer(self, value, build, moved=None):
        self.offers.append(value)
        super().offer(value, build, moved)


@pytest.mark.parametrize("machines", [1, 4])
def test_two_threads_both_search_and_share_one_incumbent(machines):
    request, alone, together = arrays_of(paper(3, 40, machines)).request, WatchedRun(1), WatchedRun(2)
    for run in alone, together:
        solve(request, run, NO_PROVERS)
    assert together.budget.spent > 1.9 * alone.budget.spent
    assert together.statistics["moves"] > 1.2 * alone.statistics["moves"]
    assert together.offers == sorted(together.offers, reverse=True)


def test_a_thread_goes_on_from_the_best_plan_of_another():
    (arrays, incumbent), starts = begun(paper(3, 40, 4)), []

    class Watched(Annealer):
        def cycle(self, budget, start, *rest):
            if not starts:
                Annealer(arrays, incumbent, 0, SearcherSettings()).cycle(Budget(100, 50_000), start, 1.0)
                starts.append(incumbent.objective)
            starts.append(start.score.objective)
            return super().cycle(budget, start, *rest)

    searcher = Watched(arrays, incumbent, 1, SearcherSettings())
    run_cycles(arrays.plant, incumbent, [searcher], iter(()), Budget(100, iterations=500), CycleSettings())
    others, own, *_, last = starts
    assert last <= others < own
