"""A stored plant and a job's own fields make one request."""

import json

import pytest

from app import stored_plants, views
from app.settings import Settings
from app.store.plants import PlantRow, StoredPlant
from app.store.snapshots import with_plant
from solvers.catalogue import MODELS
from solvers.core.faults import InvalidRequest

SETTINGS = Settings(database_url=None, broker_url=None)
LINES = {
    "model": "parallel_lines",
    "plant": {
        "machines": [{"id": "L1", "changeovers": {"red": {"white": 90}}}, {"id": "L2"}],
        "changeovers": {"white": {"red": "PT10M", "blue": 15}},
    },
}


def submitted(plant, **given):
    """The job, checked as the route does, against the outline if that will do, and its plant's snapshot."""
    document = {name: value for name, value in plant.items() if name != "orders"}
    new = stored_plants.new_plant(json.dumps(document).encode(), "erp", SETTINGS)
    row = PlantRow("plant", "1", new.name, new.model, 0, 0)
    stored = StoredPlant(row, new.rest, new.snapshot.outline, new.snapshot.digest)
    body = json.dumps({"orders": []} | given).encode()
    try:
        return stored_plants.submission(stored, body, SETTINGS), new.snapshot
    except stored_plants.NeedsWholePlant:
        whole = stored._replace(plant=new.snapshot.body, is_whole=True)
        return stored_plants.submission(whole, body, SETTINGS), new.snapshot


def problem_of(plant, **given):
    submission, snapshot = submitted(plant, **given)
    return json.loads(with_plant(submission.text, snapshot.body))


def warnings_of(plant, **given):
    return submitted(plant, **given)[0].warnings


def faults_of(read):
    with pytest.raises(InvalidRequest) as refusal:
        read()
    return {fault.pointer: fault.detail for fault in refusal.value.faults}


def test_the_outline_keeps_every_product_and_no_changeover_time():
    assert stored_plants.outline_of(LINES["plant"]) == {
        "machines": [{"id": "L1", "changeovers": {"red": {}, "white": {}}}, {"id": "L2"}],
        "changeovers": {"blue": {}, "red": {}, "white": {}},
    }
    assert problem_of(LINES) == LINES | {"orders": []}


@pytest.mark.parametrize(
    ("name", "change", "pointer"),
    [
        ("batch_ovens", {"size": 1e6}, "/size"),
        ("battery_formation", {"type": "unknown"}, "/type"),
        ("cyclic_lots", {"route": [{"stage": "unknown", "rate": 1e6, "holding_cost": 1}]}, "/route/0/stage"),
        ("parallel_lines", {"rank": {"unknown": 1}}, "/rank/unknown"),
        ("steel_casting", {"durations": {"unknown": 1}}, "/durations/unknown"),
    ],
)
def test_orders_have_the_faults_that_they_have_in_a_whole_request(name, change, pointer):
    example = MODELS[name].example()
    orders = [example["orders"][0] | change, *example["orders"]]
    whole = json.dumps(example | {"orders": orders}).encode()
    found = faults_of(lambda: problem_of(example, orders=orders))
    assert found == faults_of(lambda: views.submission(whole, SETTINGS, hashed=False))
    assert {f"/orders/0{pointer}", "/orders/1/id"} <= found.keys()


def test_time_and_options_are_merged_by_key_and_null_gives_nothing():
    plant = LINES | {"name": "Hall", "time": {"unit": "hour", "start": "2027-01-04"}, "options": {"time_limit": 2}}
    problem = problem_of(plant, name=None, time={"zone": "UTC", "start": None}, options={"seed": 4}, priority=3)
    assert problem["time"] == {"unit": "hour", "start": "2027-01-04", "zone": "UTC"}
    assert (problem["name"], problem["priority"], problem["options"]) == ("Hall", 3, {"time_limit": 2, "seed": 4})


def test_a_plant_may_have_nulls_and_capitals_as_any_request_may():
    plant = {"machines": [{"id": "L1", "changeovers": None}], "changeovers": None}
    posted = {"model": "Parallel_Lines", "plant": plant, "time": {"unit": "HOUR"}, "options": None, "import": None}
    problem = problem_of(posted, time={"unit": "hour"}, options={"method": "milp"})
    assert (problem["model"], problem["plant"], problem["options"]) == ("parallel_lines", plant, {"method": "milp"})


def test_a_plant_with_no_zone_has_no_start():
    assert "time" not in problem_of(LINES)


def test_the_plants_parameters_go_with_its_method():
    plant = LINES | {"options": {"method": "genetic", "parameters": {"population": 10}}}
    assert problem_of(plant, options={"method": "GENETIC"})["options"]["parameters"] == {"population": 10}
    assert problem_of(plant, options={"method": "auto"})["options"] == {"method": "auto"}


def test_a_job_may_not_change_the_plant_or_the_unit_of_its_numbers():
    plant = LINES | {"time": {"unit": "minute"}}
    found = faults_of(lambda: problem_of(plant, plant_id=1, model="batch_ovens", time={"unit": "hour"}, orders=None))
    assert found["/time/unit"] == 'unit is "hour", but the stored plant\'s numbers count minutes'
    assert found["/model"].startswith("model is the stored plant's")
    assert set(found) == {"/plant_id", "/model", "/time/unit", "/orders"}


def test_a_unit_that_the_plant_does_not_state_is_warned_of():
    (warning,) = warnings_of(LINES, time={"unit": "hour"})
    assert "now count hours, and not minutes" in warning
    assert warnings_of(LINES, time={"unit": "minute"}) == warnings_of(LINES | {"time": {"unit": "hour"}}) == []


def test_a_start_that_moves_the_plants_numbered_instants_is_warned_of():
    dated, numbered = [{"start": "2027-01-06", "end": "2027-01-06"}], [{"start": 0, "end": 60}]
    machines = [
        {"id": "L1", "available_from": 30},
        {"id": "L2", "available_from": 0, "downtime": dated},
        {"id": 3, "downtime": numbered},
    ]
    plant = LINES | {"plant": {"machines": machines, "calendars": [{"id": "days", "overtime": numbered}]}}
    monday, tuesday = {"start": "2027-01-04T06:00"}, {"start": "2027-01-05T06:00"}
    (warning,) = warnings_of(plant | {"time": monday}, time=tuesday)
    assert "L1, 3 and days as numbers" in warning
    assert warnings_of(plant | {"time": monday}, time={"start": "2027-01-04T07:00+01:00"}) == []
    assert warnings_of(plant, time=tuesday) == []


@pytest.mark.parametrize("name", MODELS)
def test_every_example_takes_another_start(name):
    assert problem_of(MODELS[name].example(), time={"start": "2027-06-07T06:00"})["time"]["start"] == "2027-06-07T06:00"


def test_a_column_that_is_given_to_no_field_is_refused_when_the_plant_is_stored():
    sound = {"Los": "id", "Menge": "quantity (1000 pcs)", "Takt": "rate.L1", "Phase": "status", "Note": "meta"}
    sound |= {"machines.Ab": "available_from", "Rüstung": "initial_product"}
    assert problem_of(LINES | {"import": {"columns": sound}}) == LINES | {"orders": []}
    columns = sound | {"Stück": "quantiy", "orders.Ab": "initial_product"}
    found = faults_of(lambda: problem_of(LINES | {"priority": "high", "import": {"columns": columns}}))
    assert set(found) == {"/import/columns/Stück", "/import/columns/orders.Ab", "/priority"}
    assert 'did you mean "quantity"' in found["/import/columns/Stück"]
