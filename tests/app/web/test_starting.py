import json
import re

from playwright.sync_api import expect

from solvers.catalogue import MODELS
from tests.support.problems import tiny


def solve(planner, client):
    """Press Solve, and return the request that the service was sent."""
    planner.button("Solve").click()
    path = planner.job_path()
    planner.drawn()
    return client.fetch(f"{path}/problem")


def test_every_example_runs_from_the_page(planner, embedded):
    planner.open()
    for name, model in MODELS.items():
        planner.page.get_by_role("radio", name=re.compile(f"^{model.title}")).check()
        planner.page.get_by_label("Time limit").fill("0.3")
        planner.button("Run example").click()
        path = planner.job_path()
        expect(planner.page.locator(".status")).to_have_text("Done")
        result, gantt = embedded.client.fetch(f"{path}/result"), embedded.client.fetch(f"{path}/gantt")
        assert result["model"] == name
        expect(planner.tile("Objective")).to_have_text(f"{result['objective']:,.2f}".rstrip("0").rstrip("."))
        assert planner.texts(".ytick") == [row["id"] for row in gantt["rows"]]
        assert planner.texts(".annotation") == list(dict.fromkeys(row["group"] for row in gantt["rows"]))
        for kpi in result["kpis"]:
            expect(planner.page.locator(".panels")).to_contain_text(model.kpis[kpi].label)
        planner.page.get_by_role("link", name="Plans").click()


def test_a_json_file_reaches_the_service_unchanged_but_for_the_chosen_options(planner, embedded):
    request = tiny(name='订单 "},{', meta={"serial": 12345678901234567890, "2": 0, "1": 0}, options={"seed": 7})
    planner.open()
    planner.choose_files({"week.json": json.dumps(request, ensure_ascii=False, indent=1).encode("utf-16")})
    planner.page.get_by_label("Time limit").fill("2")
    sent = solve(planner, embedded.client)
    assert sent == request | {"options": {"seed": 7, "time_limit": 2}}
    assert list(sent["meta"]) == ["serial", "2", "1"]


def test_faults_are_listed_with_their_places(planner):
    planner.expected = ["422"]
    planner.open()
    planner.choose_files({"week.json": "{oops"})
    expect(planner.page.locator("form [role=alert]")).to_contain_text("week.json is not valid JSON")
    expect(planner.button("Solve")).to_be_disabled()
    orders = [{"id": "A", "size": 1, "duration": -1}, {"id": "<b>B</b>", "size": 80, "duration": 1}]
    planner.choose_files({"week.json": tiny(orders=orders)})
    planner.button("Solve").click()
    expect(planner.page.locator(".faults .tag")).to_have_text(["orders › row 1 › duration", "orders › row 2 › size"])
    expect(planner.page.locator(".faults")).to_contain_text("order <b>B</b> has size 80")


def test_a_dropped_csv_borrows_a_plant_and_an_ambiguous_column_is_settled(planner, embedded):
    planner.expected = ["422"]
    planner.open()
    files = planner.page.evaluate_handle(
        "text => { const data = new DataTransfer(); data.items.add(new File([text], 'erp.csv')); return data }",
        "Order No;Size;Duration;Due Date\n00123;4;30;03/04/2027\n",
    )
    planner.page.locator(".drop").dispatch_event("drop", {"dataTransfer": files})
    planner.page.get_by_label("Which plant").select_option(label=f"Example: {MODELS['batch_ovens'].title}")
    expect(planner.page.locator(".faults")).to_contain_text("erp.csv")
    expect(planner.page.locator(".faults")).to_contain_text("day_first")
    planner.page.get_by_label("Dates").select_option("true")
    (order,) = solve(planner, embedded.client)["orders"]
    assert (order["id"], order["due"][:10]) == ("00123", "2027-04-03")


def test_two_columns_for_one_field_are_settled_on_the_page(planner, embedded):
    planner.expected = ["422"]
    planner.open()
    orders = "Order,Size,Duration,Due A,Due B\nA,1,30,100,200\n"
    planner.choose_files({"plant.json": tiny(), "erp.csv": orders})
    expect(planner.page.locator(".faults")).to_contain_text("both mean due")
    planner.page.get_by_label("Use of column Due B").select_option("due")
    expect(planner.page.get_by_label("Use of column Due A")).to_have_value("meta")
    (order,) = solve(planner, embedded.client)["orders"]
    assert (order["due"], order["meta"]) == (200, {"Due A": "100"})


def test_the_template_workbook_can_be_downloaded_and_solved(planner, embedded):
    planner.open()
    template = planner.download("Download the chosen model's template")
    planner.choose_files({template.suggested_filename: template.path().read_bytes()})
    planner.page.get_by_label("Time limit").fill("0.2")
    example = next(iter(MODELS.values())).example()
    assert solve(planner, embedded.client)["orders"] == example["orders"]
