"""Every way to place work, and the checker, against counting hour by hour."""

import random
from itertools import pairwise

import numpy as np
import pytest

from solvers.core.check.audit import Audit
from solvers.core.check.hours import hours_of
from solvers.core.request.envelope import KeptWindow
from solvers.core.search.jit import hot
from solvers.core.time import kernels
from solvers.core.time.arrays import calendar_key, calendars_of, open_stretches
from solvers.core.time.horizon import plant_calendars
from solvers.core.time.kernels import closing_time, no_stretches, place, place_before, place_near, place_next
from solvers.core.time.windows import each_first_at_least, first_at_least, last_at_least, tournament
from tests.solvers.core.time.machines import (
    HORIZON,
    calendars_for,
    carried_out,
    earliest,
    is_open,
    random_machine,
    request_with,
)

OTHER = {"downtime": [{"start": 3, "end": 30}]}


@hot
def placed(calendars, stretches, instant, work):
    forward = place(calendars, 1, instant, work), place_near(calendars, stretches, 1, instant, work)
    return forward, place_before(calendars, 1, instant + work, work), closing_time(calendars, 1, instant)


@hot
def placed_next(calendars, cursor, free, release, changeover, work):
    return place_next(calendars, 1, cursor, free, release, changeover, work)


@pytest.fixture(scope="module")
def cases():
    """A machine, its calendar, the arrays in which it is number 1, and eight pieces of work as (ready, length)."""
    rng, found = random.Random(1), []
    for machine in (random_machine(rng) for _ in range(400)):
        both, longest = calendars_for(OTHER, machine), 12 if machine["when_closed"] == "fit" else 30
        pieces = [(rng.randint(0, 70), rng.choice([rng.randint(0, 4), rng.randint(0, longest)])) for _ in range(8)]
        found.append((machine, both[1], calendars_of(both), pieces))
    return found


def test_the_checker_allows_just_the_starts_and_ends_that_the_rule_does(cases):
    for machine, _, _, [(ready, work), *_] in cases:
        request, changeover = request_with(machine), ready % 4
        hours = hours_of(request)["M0"]
        for start in range(80):
            audit, wanted, end = Audit(request), carried_out(machine, start, work, changeover), hours.ends(start, work)
            audit.work("M0", start, end, ["A"], changeover)
            assert audit.verdict(0, {}, []).valid == bool(wanted)
            if wanted:
                assert (hours.begins(start, changeover), end) == wanted
                assert [end] == [each for each in range(start, int(end) + 15) if hours.lasts(start, each, work)]
                assert end - start - sum(until - since for since, until in hours.pauses(start, end)) == work


def test_work_goes_to_its_earliest_start(cases):
    for machine, calendar, calendars, pieces in cases:
        wanted, stretches = [earliest(machine, *piece) for piece in pieces], no_stretches(2)
        assert [calendar.place(*piece) for piece in pieces] == wanted
        assert list(zip(*calendar.place_each(*np.array(pieces, float).T), strict=True)) == wanted
        for piece, times in zip(pieces, wanted, strict=True):
            assert placed(calendars, stretches, *map(float, piece))[0] == (times, times)


def test_work_with_a_deadline_goes_to_its_latest_start(cases):
    for machine, _, calendars, pieces in cases:
        for latest, work in pieces if machine["when_closed"] == "fit" else ():
            start, end = placed(calendars, no_stretches(2), float(latest), float(work))[1]
            wanted = max((start for start in range(latest + 1) if carried_out(machine, start, work)), default=None)
            assert (start if start >= calendars.opens[1] else None, end) == (wanted, start + work)


def test_closing_time_tells_whether_work_can_start_at_once(cases):
    for machine, _, calendars, pieces in cases:
        for ready, work in pieces:
            if work and ready >= machine["available_from"]:
                closing = placed(calendars, no_stretches(2), float(ready), float(work))[2]
                assert (ready + work <= closing) == (earliest(machine, ready, work)[0] == ready)


def test_a_changeover_may_come_before_the_release(cases):
    for machine, calendar, calendars, pieces in cases:
        free, cursor = calendars.opens[1], kernels.first_cursor(calendars, 1)
        for release, length in sorted(pieces[:4]):
            changeover = min(length, release % 5)
            piece = float(release), float(length - changeover), float(changeover)
            alone = calendar.place_each(*np.array([piece]).T)
            assert (alone[0][0], alone[1][0]) == earliest(machine, release, length - changeover, changeover)
            wanted = earliest(machine, release, length - changeover, changeover, int(free))
            assert calendar.place(*piece, free) == wanted
            start, free, cursor = placed_next(calendars, cursor, free, piece[0], piece[2], piece[1])
            assert (start, free) == wanted


def test_work_goes_around_pins_in_every_mode(cases):
    rng = random.Random(2)
    for machine, _, _, pieces in cases[:150]:
        edges = sorted(rng.sample(range(70), 12))
        pins = [KeptWindow(*pair) for pair in pairwise(edges) if rng.random() < 0.6]
        request = request_with(OTHER, machine).changed()
        request.plant.machines[1].taken = pins
        both = list(plant_calendars(request).values())
        calendars = calendars_of(both)
        for ready, length in pieces:
            changeover = min(length, ready % 3)
            piece = float(ready), float(length - changeover), float(changeover)
            for free in 0, *(pin.end for pin in pins):
                wanted = earliest(machine, ready, length - changeover, changeover, free)
                if all(pin.end <= free or wanted[1] <= pin.start for pin in pins):
                    break
            assert both[1].place(*piece) == wanted
            assert tuple(np.concatenate(both[1].place_each(*np.array([piece]).T))) == wanted
            cursor = kernels.first_cursor(calendars, 1)
            assert placed_next(calendars, cursor, calendars.opens[1], piece[0], piece[2], piece[1])[:2] == wanted


def test_open_time_is_counted(cases):
    for machine, _, calendars, _ in cases[:50]:
        passed = np.cumsum([is_open(machine | {"available_from": 0}, hour) for hour in range(HORIZON)])
        assert [kernels.open_time_until(calendars, 1, hour + 1.0) for hour in range(HORIZON)] == passed.tolist()


def test_open_stretches_hold_just_the_open_hours(cases):
    for machine, _, calendars, _ in cases[:100]:
        since, until = open_stretches(calendars, 1)
        held = [((since <= hour) & (hour < until)).sum() for hour in range(HORIZON)]
        assert held == [is_open(machine, hour) for hour in range(HORIZON)]


def test_machines_share_a_key_and_their_windows_however_their_downtime_is_listed():
    split = {"downtime": [{"start": 20, "end": 30}, {"start": 3, "end": 22}]}
    each = calendars_for(OTHER, split, OTHER | {"available_from": 1}, OTHER | {"when_closed": "pause"})
    calendars = calendars_of(each)
    for keys in [calendar.key for calendar in each], [calendar_key(calendars, machine) for machine in range(4)]:
        assert keys[0] == keys[1] and len(set(keys)) == 3
    assert len(calendars.windows) == len(calendars_of(each[:1]).windows)


@pytest.mark.parametrize(
    ("mode", "work", "times"),
    [
        ("fit", 0.2, (0.1, 0.3)),
        ("fit", 0.20001, (1, 1.20001)),
        ("pause", 0.2, (0.1, 0.3)),
        ("pause", 0.20001, (0.1, 1.00001)),
    ],
)
def test_only_rounding_may_run_into_a_window(mode, work, times):
    both = calendars_for(OTHER, {"downtime": [{"start": 0.3, "end": 1}], "when_closed": mode})
    vector = tuple(np.concatenate(both[1].place_each(np.array([0.1]), np.array([work]))))
    for found in *placed(calendars_of(both), no_stretches(2), 0.1, work)[0], both[1].place(0.1, work), vector:
        assert found == pytest.approx(times, abs=1e-12)


@pytest.mark.parametrize("left", [5e-8, 2e-7, 1e-6, 2e-6])
def test_the_checker_takes_either_end_of_work_that_is_all_but_done_at_closing_time(left):
    machine = {"downtime": [{"start": 3, "end": 10}], "when_closed": "pause"}
    start, end = calendars_for(machine)[0].place(0, 3 + left)
    assert hours_of(request_with(machine))["M0"].lasts(start, end, 3 + left)


def test_a_tournament_finds_the_nearest_large_value():
    rng = random.Random(1)
    for size in range(40):
        values = np.array([np.inf, *(rng.randint(0, 9) for _ in range(size)), np.inf])
        tree, least = tournament(values), rng.randint(0, 10)
        large, indices = np.flatnonzero(values >= least), np.arange(len(values))
        following = [large[large >= index][0] for index in indices]
        assert [first_at_least(tree, index, least) for index in indices] == following
        assert each_first_at_least(tree, indices, np.full(len(values), least)).tolist() == following
        assert [last_at_least(tree, index, least) for index in indices] == [large[large <= i][-1] for i in indices]
