import random
import re

import pytest

import solvers
from solvers.core.replan.replanning import replan
from solvers.core.request.limits import Limits
from solvers.steel_casting.model import MODEL
from tests.solvers.steel_casting.shops import heat, schedule, shop, solved


def five_heats(furnaces=2, casters=1, **plant):
    """H0 to H4 are cast from 50 to 350. Each is melted on EAF1 in the 50 minutes before."""
    heats = [heat(f"H{n}", "K", 110 + 60 * n, 50, 60) for n in range(5)]
    rows = [(f"H{n}", *row) for n in range(5) for row in on_time(60 * n)]
    return shop(heats, furnaces, casters, **{"max_wait": 25, "cast_setup": 20} | plant), schedule(*rows)


def on_time(start):
    return ("EAF1", start, start + 50), ("CC1", start + 50, start + 110)


def down(machine, start, end=10_000):
    return [{"machine": machine, "start": start, "end": end}]


class After:
    def __init__(self, problem, plan, **body):
        assert solvers.check(problem, plan).violations == []
        new = replan(MODEL, problem, plan, body, Limits())
        self.data, self.warnings = new.data, " ".join(new.warnings)
        self.casts = {each.id: each.cast for each in new.request.orders}
        self.fixed = {
            (each.order, each.stage): (each.machine, each.start, each.end) for each in new.request.fixed_entries
        }

    def solved(self):
        return solved(self.data, **self.data["options"] | {"iterations": 300}).result

    @property
    def ends(self):
        return {each.id: each.completion for each in self.solved().orders}


def refusal(problem, plan, **body):
    with pytest.raises(solvers.InvalidRequest) as caught:
        After(problem, plan, **body)
    (fault,) = caught.value.faults
    return f"{fault.pointer}: {fault.detail}"


def test_a_cast_is_fixed_whole_from_its_first_melting_and_leaves_when_it_ends():
    problem, plan = five_heats()
    for now in 1, 349:
        after = After(problem, plan, now=now)
        assert (after.data["fixed"], after.warnings) == (plan, "")
    assert After(problem, plan, now=0).fixed == {}
    assert After(problem, plan, now=350).casts == {}


def test_the_setup_after_a_cast_that_has_left_still_holds():
    after = After(*five_heats(), now=355, add_orders=[heat("R", "rush", 0, None)])
    assert after.ends == {"R": 380}


def test_that_setup_outlasts_a_replan_with_no_orders():
    empty = After(*five_heats(), now=355)
    assert After(empty.data, schedule(), now=356, add_orders=[heat("R", "rush", 0, None)]).ends == {"R": 380}


def test_a_caster_is_not_set_up_for_a_cast_that_may_not_use_it():
    added = [heat("R", "rush", 0, None, {"CC1": 10}), heat("S", "slow", 0, None, {"CC2": 10}, setup=500)]
    assert After(*five_heats(casters=2), now=355, add_orders=added).ends == {"R": 380, "S": 365}


def test_a_running_cast_is_fed_from_the_other_furnace():
    after = After(*five_heats(), now=60, downtime=down("EAF1", 175))
    assert [after.fixed[f"H{n}", "EAF"][:2] for n in (2, 3, 4)] == [("EAF1", 120), ("EAF2", 180), ("EAF2", 240)]
    assert after.ends["H4"] == 350
    assert after.warnings.startswith("Orders H3 and H4: steps that had not begun take other machines or times")


def test_heats_are_melted_ahead_of_a_stop_as_far_as_they_may_wait():
    after = After(*five_heats(furnaces=1), now=55, downtime=down("EAF1", 155, 175))
    assert [after.fixed[f"H{n}", "EAF"][1] for n in range(4)] == [0, 55, 105, 180]
    assert set(after.casts.values()) == {"K"}


def test_a_cast_breaks_before_the_first_heat_that_cannot_be_fed():
    after = After(*five_heats(furnaces=1), now=130, downtime=down("EAF1", 130, 230))
    assert list(after.casts.values()) == ["K", "K", "K/2", "K/2", "K/2"]
    assert "Cast K breaks before heat H2, which cannot be fed in time" in after.warnings
    assert "Order H2: must be melted again, since EAF1 is down." in after.warnings
    assert after.ends == {"H0": 110, "H1": 170, "H2": 340, "H3": 400, "H4": 460}


def test_a_break_stands_when_the_orders_are_sent_again():
    problem, plan = five_heats(furnaces=1)
    first = After(problem, plan, now=130, downtime=down("EAF1", 130, 230))
    again = After(first.data, first.solved().schedule, now=140, orders=problem["orders"][1:])
    assert (again.casts, again.warnings) == (first.casts, "")


@pytest.mark.parametrize(("max_wait", "lost"), [(25, "H1 H2"), (None, "H1")])
def test_a_caster_that_breaks_down_loses_the_heat_in_it_and_those_that_cannot_wait(max_wait, lost):
    problem, plan = five_heats(casters=2, max_wait=max_wait)
    after = After(problem, plan, now=125, downtime=down("CC1", 125))
    assert after.casts == dict.fromkeys(["H1", "H2", "H3", "H4"], "K/2")
    assert re.findall(r"Order (H.): must be melted again", after.warnings) == lost.split()
    assert (after.fixed.get(("H2", "EAF")) == ("EAF1", 120, 170)) == ("H2" not in lost)
    assert after.ends["H1"] == 235


def test_the_rest_of_a_cast_goes_on_after_a_short_stop_of_its_caster():
    after = After(*five_heats(), now=165, downtime=down("CC1", 170, 180))
    assert "breaks before heat H2, for which CC1 is not open" in after.warnings
    assert "melted again" not in after.warnings
    assert (after.fixed["H2", "EAF"], after.fixed["H2", "CC"]) == (("EAF1", 120, 170), ("CC1", 190, 250))


def test_a_cast_that_has_begun_only_upstream_waits_for_its_first_heat():
    after = After(*five_heats(), now=40, progress=[{"order": "H0", "done": 0.5}])
    assert after.ends == {f"H{n}": 125 + 60 * n for n in range(5)}
    assert "Cast K stays fixed, but starts on CC1 at 65" in after.warnings


def test_a_cast_that_has_begun_only_upstream_goes_to_another_caster():
    after = After(*five_heats(casters=2), now=40, downtime=down("CC1", 40))
    assert (after.fixed["H0", "EAF"], after.fixed["H4", "CC"]) == (("EAF1", 0, 50), ("CC2", 290, 350))


def test_a_cast_whose_only_steel_is_lost_is_planned_anew():
    after = After(*five_heats(), now=40, downtime=down("EAF1", 40))
    assert (after.fixed, after.ends["H0"]) == ({}, 150)
    assert "Order H0: must be melted again, since EAF1 is down." in after.warnings


def test_slow_casting_pushes_the_heats_behind_it():
    after = After(*five_heats(), now=100, progress=[{"order": "H0", "done": 0.5}])
    assert after.ends == {f"H{n}": 130 + 60 * n for n in range(5)}
    assert after.fixed["H1", "EAF"] == ("EAF1", 60, 110)


def test_a_heat_that_was_late_for_its_casting_broke_the_cast():
    late = schedule(("H1", "EAF1", 60, 125))
    after = After(*five_heats(), now=128, fixed=late)
    assert "breaks before heat H1" in after.warnings
    assert (after.fixed["H1", "CC"], after.fixed["H2", "EAF"][1]) == (("CC1", 130, 190), 125)


def test_a_heat_joins_a_running_cast_and_another_leaves_it():
    added = After(*five_heats(), now=100, add_orders=[heat("N", "K", 0, 50, 60)])
    assert (added.casts["N"], added.ends["N"]) == ("K", 410)
    removed = After(*five_heats(), now=100, remove_orders=["H2"])
    assert removed.ends == {"H0": 110, "H1": 170, "H3": 230, "H4": 290}


def test_a_heat_that_is_removed_while_it_is_cast_keeps_its_place():
    after = After(*five_heats(), now=120, remove_orders=["H1"])
    assert (list(after.casts), after.ends["H4"]) == (["H0", "H1", "H2", "H3", "H4"], 350)


def test_a_changed_heat_is_melted_sooner():
    after = After(*five_heats(), now=100, add_orders=[heat("H3", "K", 290, 90, 60)])
    assert (after.fixed["H3", "EAF"], after.ends["H4"]) == (("EAF2", 140, 230), 350)


def test_a_frozen_cast_is_freed_whole_by_downtime_and_a_pinned_one_by_unpin():
    problem, plan = five_heats()
    assert len(After(problem, plan, now=0, freeze=1).fixed) == 10
    hit = After(problem, plan, now=0, freeze=1, downtime=down("EAF1", 250))
    assert (hit.fixed, "planned anew, since EAF1 is down" in hit.warnings) == ({}, True)
    pinned = problem | {"fixed": plan}
    assert (len(After(pinned, plan, now=0).fixed), After(pinned, plan, now=0, unpin=["H3"]).fixed) == (10, {})


def test_a_pin_of_one_casting_takes_its_cast_along():
    after = After(*five_heats(), now=0, fixed=schedule(("H1", "CC1", 500, 560)))
    assert after.ends == {f"H{n}": 500 + 60 * n for n in range(5)}


@pytest.mark.parametrize("start", [260, 1060, 5000])
def test_a_pin_of_one_melting_takes_its_cast_along_however_far(start):
    problem, plan = five_heats(max_wait=0)
    for each in plan["operations"]:
        each.update(start=each["start"] + 1000, end=each["end"] + 1000)
    after = After(problem, plan, now=0, fixed=schedule(("H1", "EAF1", start, start + 50)))
    assert after.ends == {f"H{n}": start + 50 + 60 * n for n in range(5)}


def test_entries_that_the_cast_cannot_follow_are_refused():
    gap = refusal(*five_heats(), now=100, fixed=schedule(("H3", "CC1", 500, 560)))
    assert gap.startswith("/fixed/operations/0: fixed work: heat H3 is pinned, but cast K would break before heat H3")
    early = refusal(*five_heats(), now=100, fixed=schedule(("H2", "CC1", 90, 150)))
    assert "heat H2 began CC at 90, but by the plan had not left EAF then" in early


def most_fed(problem, windows, now, melted):
    """By trying every furnace and minute for each heat in turn. `melted` are the slots of those that have begun."""
    heats, limit = problem["orders"], problem["plant"]["max_wait"]

    def fed(place, taken):
        if place == len(heats):
            return place
        pour, times, best = (
            heats[place]["due"] - heats[place]["durations"]["CC"],
            heats[place]["durations"]["EAF"],
            place,
        )
        for machine, time in times.items():
            for start in range(max(now, pour - time - limit), pour - time + 1):
                if all(name != machine or end <= start or start + time <= since for name, since, end in taken):
                    best = max(best, fed(place + 1, [*taken, (machine, start, start + time)]))
                    if best == len(heats):
                        return best
        return best

    return fed(len(melted), [*melted, *((each["machine"], each["start"], each["end"]) for each in windows)])


def test_a_running_cast_breaks_no_sooner_than_it_must():
    outcomes = set()
    for seed in range(80):
        rng = random.Random(seed)
        times = [{f"EAF{n}": rng.randint(5, 9) for n in (1, 2, 3)} for _ in range(7)]
        heats = [heat(f"H{n}", "K", 15 + 5 * n, own, 5) for n, own in enumerate(times)]
        melting = [(f"EAF{n % 2 + 1}", 10 + 5 * n - own[f"EAF{n % 2 + 1}"], 10 + 5 * n) for n, own in enumerate(times)]
        rows = [(f"H{n}", *row) for n in range(7) for row in (melting[n], ("CC1", 10 + 5 * n, 15 + 5 * n))]
        problem, melted = shop(heats, 3, max_wait=rng.randint(0, 5)), [each for each in melting if each[1] < 11]
        windows = [down(f"EAF{n}", at := rng.randint(20, 30), at + rng.randint(1, 15))[0] for n in (1, 2, 3)]
        after = After(problem, schedule(*rows), now=11, downtime=windows)
        outcomes.add(fed := most_fed(problem, windows, 11, melted))
        assert list(after.casts.values()).count("K") == fed, seed
    assert {4, 7} < outcomes
