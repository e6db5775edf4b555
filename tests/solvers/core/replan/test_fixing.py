"""What the next request has in `fixed`, and how it leaves the machines."""

import pytest

from tests.solvers.core.replan.mornings import (
    MONDAY,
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

LINES = "parallel_lines"


@both_models
@pytest.mark.parametrize(("freeze", "names"), [(0, "B"), (50, "B"), (51, "BC"), ("PT2H", "BCD")])
def test_work_that_starts_within_the_freeze_is_fixed(model, freeze, names):
    new = replanned(*in_a_row(model), now=70, freeze=freeze)
    assert fixed(new) == [("B", "M1", 60, 120), ("C", "M1", 120, 180), ("D", "M1", 180, 240)][: len(names)]
    assert new.warnings == []


@pytest.mark.parametrize(("now", "freeze", "names"), [(60, 0, ""), (61, 0, "B"), (50, 11, "AB")])
def test_so_is_work_whose_changeover_does(now, freeze, names):
    new = replanned(*in_a_row(LINES, default_changeover=20), now=now, freeze=freeze)
    assert fixed(new) == [each for each in [("A", "M1", 0, 60), ("B", "M1", 80, 140)] if each[0] in names]


@both_models
def test_slow_progress_pushes_the_frozen_work_behind_it(model):
    new = replanned(*in_a_row(model), now=50, freeze=80, progress=[{"order": "A", "done": 5}])
    assert fixed(new) == [("A", "M1", 0, 80), ("B", "M1", 80, 140), ("C", "M1", 140, 200)]
    assert told(new, "Orders B and C", "starts later")


@both_models
def test_quick_progress_pulls_nothing_forward(model):
    new = replanned(*in_a_row(model), now=30, freeze=40, progress=[{"order": "A", "done": 10}])
    assert (fixed(new), new.done, new.warnings) == ([("B", "M1", 60, 120)], ["A"], [])


@both_models
def test_what_waits_behind_late_work_is_not_done(model):
    new = replanned(*in_a_row(model), now=130, progress=[{"order": "A", "done": 5}])
    assert fixed(new) == [("A", "M1", 0, 160), ("B", "M1", 160, 220), ("C", "M1", 220, 280)]


@both_models
def test_an_end_from_progress_holds_in_the_next_replan(model):
    first = replanned(*in_a_row(model, "A"), now=50, progress=[{"order": "A", "done": 5}])
    second = replanned(first.data, first.data["fixed"], now=70)
    assert (fixed(second), second.warnings) == ([("A", "M1", 0, 80)], [])


def test_pushed_work_keeps_its_changeover():
    new = replanned(*in_a_row(LINES, default_changeover=20), now=100, fixed=entries(LINES, ("A", "M1", 0, 90)))
    assert fixed(new) == [("B", "M1", 110, 170)]
    assert new.data["plant"]["machines"][0]["initial_product"] == "A"


def test_a_changeover_that_grows_does_not_begin_in_the_past():
    problem, schedule = in_a_row(LINES, "ABC", changeovers={"A": {"C": 60}})
    new = replanned(problem, schedule, now=60, freeze=70, remove_orders=["B"])
    assert fixed(new) == [("C", "M1", 120, 180)]
    problem, schedule = in_a_row(LINES, "AB")
    schedule["runs"][1] |= {"start": 120, "end": 180}
    new = replanned(problem, schedule, now=110, freeze=20, plant=problem["plant"] | {"default_changeover": 30})
    assert fixed(new) == [("B", "M1", 140, 200)]


@both_models
def test_work_that_began_late_keeps_its_place(model):
    new = replanned(*in_a_row(model), now=100, fixed=entries(model, ("A", "M1", 70)))
    assert fixed(new) == [("A", "M1", 70, 130), ("B", "M1", 130, 190)]


@both_models
def test_work_that_began_early_ends_what_should_be_over(model):
    new = replanned(*in_a_row(model), now=70, fixed=entries(model, ("B", "M1", 50)))
    assert (fixed(new), new.done) == ([("B", "M1", 50, 110)], ["A"])


@both_models
def test_frozen_work_gives_way_to_a_new_pin(model):
    pin = entries(model, ("rush", "M1", 70))
    new = replanned(*in_a_row(model), now=30, freeze=40, add_orders=[order(model, "rush")], fixed=pin)
    assert sorted(fixed(new)) == [("A", "M1", 0, 60), ("B", "M1", 130, 190), ("rush", "M1", 70, 130)]


@both_models
def test_pushed_work_waits_for_the_next_shift(model):
    shifts = {"calendars": [{"id": "day", "shifts": [{"start": "06:00", "end": "08:00"}]}], "calendar": "day"}
    problem, schedule = in_a_row(model, "AB", **shifts)
    new = replanned(problem | {"time": MONDAY}, schedule, now=40, freeze=30, progress=[{"order": "A", "done": 5}])
    assert fixed(new) == [("A", "M1", 0, 70), ("B", "M1", 1440, 1500)]


@both_models
def test_pushed_work_that_fits_no_shift_is_freed_and_pushes_nothing(model):
    problem, schedule = in_a_row(model, calendars=[{"id": "day", "shifts": [{"start": "06:00", "end": "14:00"}]}])
    problem["plant"]["machines"][0]["calendar"] = "day"
    events = {"progress": [{"order": "A", "done": 5}], "add_orders": [order(model, "B", 600)]}
    new = replanned(problem | {"time": MONDAY}, schedule, now=50, freeze=100, **events)
    assert fixed(new) == [("A", "M1", 0, 80), ("C", "M1", 120, 180)]
    assert len(new.warnings) == 1 and told(new, "Order B", "no shift of M1 is long enough")


@both_models
def test_a_machine_that_pauses_resumes_after_downtime(model):
    problem, schedule = in_a_row(model, when_closed="pause")
    new = replanned(problem, schedule, now=30, freeze=40, downtime=down(20, 120))
    assert fixed(new) == [("A", "M1", 0, 160), ("B", "M1", 160, 220)]
    assert told(new, "Order A", "pauses while M1 is down")
    repaired = problem["plant"] | {"machines": [machine(model, "M1", downtime=[{"start": 20, "end": 80}])]}
    plan = entries(model, *fixed(new), ("C", "M1", 220, 280), ("D", "M1", 280, 340))
    assert fixed(replanned(new.data, plan, now=50, plant=repaired)) == [("A", "M1", 0, 120), ("B", "M1", 160, 220)]


@both_models
@pytest.mark.parametrize("mode", ["fit", "run_on"])
def test_elsewhere_work_that_downtime_hits_is_freed(model, mode):
    new = replanned(*in_a_row(model, when_closed=mode), now=30, freeze=100, downtime=down(30, 70))
    assert fixed(new) == [("C", "M1", 120, 180)]
    assert told(new, "Order A", "had begun", "M1 is down") and told(new, "Order B", "was fixed", "M1 is down")


@both_models
@pytest.mark.parametrize("mode", ["fit", "pause"])
def test_downtime_in_a_new_plant_hits_work_as_well(model, mode):
    problem, schedule = in_a_row(model, when_closed=mode)
    broken = problem["plant"] | {"machines": [machine(model, "M1", downtime=[{"start": 20, "end": 120}])]}
    new = replanned(problem, schedule, now=30, plant=broken)
    assert fixed(new) == ([("A", "M1", 0, 160)] if mode == "pause" else []) and told(new, "Order A", "M1 is down")


@both_models
def test_a_breakdown_that_is_reported_late_undoes_what_should_have_ended_since(model):
    assert ids(replanned(*in_a_row(model), now=130, downtime=down(100, 500))) == "B C D"
    over = replanned(*in_a_row(model), now=130, downtime=down(100, 110))
    assert ids(over) == "C D" and told(over, "Order B", "taken as done")


@both_models
def test_downtime_is_kept_once_and_only_while_it_matters(model):
    problem, schedule = in_a_row(model)
    problem["plant"]["machines"][1]["downtime"] = [{"start": 0, "end": 50}, {"start": 200, "end": 300}]
    new = replanned(problem, schedule, now=70, downtime=down(200, 300, "M2") + 2 * down(400, 500, "M2"))
    assert new.data["plant"]["machines"][1]["downtime"] == [{"start": 200, "end": 300}, {"start": 400, "end": 500}]


@both_models
def test_work_on_a_machine_that_the_new_plant_lacks_is_freed(model):
    new = replanned(*in_a_row(model), now=70, freeze=60, plant={"machines": [machine(model, "M2")]})
    assert (ids(new), fixed(new)) == ("B C D", [])
    assert told(new, "Order B", "no longer has M1") and told(new, "Order C", "no longer has M1")


def test_a_batch_that_the_new_oven_cannot_hold_is_freed():
    machines = [machine("batch_ovens", "M1", capacity=5), machine("batch_ovens", "M2")]
    new = replanned(*in_a_row("batch_ovens"), now=60, freeze=70, plant={"machines": machines})
    assert fixed(new) == [] and told(new, "Order B", "holds 5") and told(new, "Order C", "holds 5")


def test_once_the_careful_rounds_are_spent_all_later_work_gives_way(monkeypatch):
    monkeypatch.setattr("solvers.core.replan.replanning.CAREFUL_ROUNDS", 0)
    new = replanned(*in_a_row("batch_ovens"), now=70, freeze=120, add_orders=[order("batch_ovens", "C", release=500)])
    assert fixed(new) == [("B", "M1", 60, 120)] and told(new, "Order D", "from C on")


@both_models
def test_frozen_work_that_new_shifts_leave_no_room_for_is_freed(model):
    problem, schedule = in_a_row(model)
    shifts = {"calendars": [{"id": "day", "shifts": [{"start": "06:00", "end": "08:30"}]}], "calendar": "day"}
    new = replanned(problem | {"time": MONDAY}, schedule, now=70, freeze=60, plant=problem["plant"] | shifts)
    assert fixed(new) == [("B", "M1", 60, 120)] and told(new, "Order C", "not open")


@both_models
def test_a_pin_holds_until_it_is_unpinned(model):
    problem, schedule = in_a_row(model)
    problem["fixed"] = entries(model, ("D", "M1", 180))
    assert fixed(replanned(problem, schedule, now=60)) == [("D", "M1", 180, 240)]
    new = replanned(problem, schedule, now=60, unpin=["C", "D"])
    assert fixed(new) == [] and told(new, "Order C:", "unpin changes nothing")


def test_each_line_keeps_the_product_that_it_last_ran():
    def set_up(new):
        return [line.get("initial_product") for line in new.data["plant"]["machines"]]

    problem, schedule = in_a_row(LINES, default_changeover=20)
    problem["plant"]["machines"][1]["initial_product"] = "Z"
    assert set_up(replanned(problem, schedule, now=100, remove_orders=["B"])) == ["B", "Z"]
    assert set_up(replanned(problem, schedule, now=100, downtime=down(90, 500))) == ["B", "Z"]
    first = replanned(problem, schedule, now=140)
    plan = entries(LINES, ("C", "M2", 200, 260), ("D", "M2", 280, 340))
    assert set_up(replanned(first.data, plan, now=150, plant=problem["plant"])) == ["B", "Z"]
