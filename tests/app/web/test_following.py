import csv
import re

from playwright.sync_api import expect

from solvers.catalogue import MODELS
from tests.support.problems import hard, tiny
from tests.support.processes import kill_family
from tests.support.service import Embedded


def test_watch_stop_and_run_again(planner, embedded):
    client, page = embedded.client, planner.page
    job = client.submit(hard(), time_limit=300)
    planner.open(job)
    planner.drawn()
    expect(page.locator(".status")).to_have_text("Solving")
    expect(planner.tile("Solving time")).not_to_have_text(planner.tile("Solving time").inner_text())
    planner.button("Stop and keep").click()
    expect(page.locator(".status")).to_have_text("Done")
    result = client.fetch(job["links"]["result"])
    page.wait_for_function(
        "last => document.querySelector('[aria-label=\"Search progress\"] .plot').data[0].x.at(-1) === last",
        arg=result["elapsed"],
    )
    assert planner.time_range() == [0, result["objective"]]

    planner.button("Run again").click()
    expect(page.locator(".summary")).to_contain_text("improves on an earlier schedule")
    page.get_by_label("Time limit").fill("0.1")
    planner.button("Solve").click()
    options = client.fetch(f"{planner.job_path()}/problem")["options"]
    assert options == {"time_limit": 0.1, "start_from": result["schedule"]}


def test_the_list_is_live_and_stops_and_deletes(planner, embedded):
    client, page = embedded.client, planner.page
    planner.open()
    job = client.submit(hard() | {"name": "<i>Listed</i>"}, time_limit=300)
    row = page.get_by_role("row").filter(has_text="<i>Listed</i>")
    expect(row).to_contain_text(re.compile(r"Solving.*\d%"))
    row.get_by_role("button", name="Stop and keep").click()
    expect(row).to_contain_text("Done")
    row.get_by_role("button", name="Delete").click()
    page.get_by_role("dialog").get_by_role("button", name="Delete").click()
    expect(row).to_have_count(0)
    assert client.get(job["links"]["self"]).status_code == 404

    planner.expected = ["404"]
    planner.open(job)
    expect(page.locator("main")).to_contain_text("There is no such plan")


def test_a_click_on_the_pareto_front_shows_and_exports_that_schedule(planner, embedded):
    job = embedded.client.solved(MODELS["steel_casting"].example(), iterations=20)
    points = embedded.client.fetch(job["links"]["pareto"])["points"]
    worst = max(range(len(points)), key=lambda index: points[index]["objective"])
    planner.open(job)
    objective = planner.tile("Objective").inner_text()
    marker = planner.page.locator(".pareto .point").nth(worst)
    marker.hover(force=True)
    planner.page.locator(".pareto .hovertext").wait_for()
    marker.click(force=True)
    planner.page.wait_for_url(f"**?point={worst}")
    expect(planner.tile("Objective")).not_to_have_text(objective)
    operations = points[worst]["schedule"]["operations"]
    assert planner.time_range()[1] == max(operation["end"] for operation in operations)
    rows = csv.DictReader(planner.download("CSV").path().read_text("utf-8-sig").splitlines())
    assert sorted(round(float(row["start"]), 6) for row in rows) == sorted(round(op["start"], 6) for op in operations)
    planner.button("Back to the plan's choice").click()
    expect(planner.tile("Objective")).to_have_text(objective)


def test_it_asks_for_a_key_and_outlives_a_restart_of_the_service(visit, tmp_path):
    with Embedded(tmp_path, key="open-sesame", api_keys="planner:open-sesame") as service:
        planner = visit(service.url)
        planner.expected, page = ["401", "net::ERR_"], planner.page
        job = service.client.submit(hard(), time_limit=300)
        planner.open(job)
        page.get_by_label("API key").fill("wrong-ключ")
        planner.button("Continue").click()
        expect(page.get_by_role("dialog")).to_contain_text("not accepted")
        page.get_by_label("API key").fill("open-sesame")
        planner.button("Continue").click()
        planner.drawn()

        kill_family(service.api)
        expect(page.locator("#connection")).to_contain_text("connection to the service is lost")
        service.start_api()
        expect(page.locator("#connection")).to_be_hidden()
        service.client.post(job["links"]["stop"])
        expect(page.locator(".status")).to_have_text("Done")
        assert planner.download("SVG").path().read_bytes().startswith(b"<?xml")
        assert not [url for url in planner.requests if "sesame" in url]
        planner.button("Forget key").click()
        expect(page.get_by_label("API key")).to_be_visible()


def test_a_post_whose_reply_is_lost_makes_one_job(planner, embedded):
    planner.expected = ["net::ERR_"]
    planner.page.route("**/v1/jobs", lambda route: (route.fetch(), route.abort()), times=1)
    planner.open()
    planner.choose_files({"week.json": tiny(name="Sent twice")})
    planner.button("Solve").click()
    planner.drawn()
    assert planner.requests.count(f"{embedded.url}/v1/jobs") == 2
    assert [job["name"] for job in embedded.client.fetch("/v1/jobs")["jobs"]].count("Sent twice") == 1
