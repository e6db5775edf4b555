"""A job shop's routings, resources and work centres."""

import pytest

from tests.app.files.importing.uploads import TIME, imported, only_fault, orders_of, xlsx

MACHINES = [{"id": "S1", "work_centre": "Saw"}, {"id": "M1", "work_centre": "Mill"}]
RESOURCES = [{"id": "Jig"}, {"id": "Crew", "capacity": 3}]
SHOP = {"model": "job_shop", "time": TIME, "plant": {"machines": MACHINES, "resources": RESOURCES}, "orders": []}
ROUTE = [{"work_centre": "Saw", "setup_time": 30, "unit_time": 1.5}, {"work_centre": "Mill", "unit_time": 3}]


@pytest.mark.parametrize(
    "text",
    [
        "id,work_centre,setup_time,unit_time\nA,Saw,30,1.5\nA,Mill,,3\n",
        "Order,Op,Work Center No.,Setup (h),Run time (s/pc)\nA,10,Saw,0.5,90\n,20,Mill,,180\n",
        "Order,Machine,Setup time,Time per piece\nA,Saw,0:30,1.5\nA,Mill,,3\n",
        "Auftrag;Vorgang;Arbeitsplatz;Rüstzeit;Stückzeit\nA;0010;Saw;30;1,5\nA;0020;Mill;;3\n",
        "生产订单,工序号,工作中心,准备时间,单件工时\nA,10,Saw,30,1.5\nA,20,Mill,,3\n",
    ],
)
def test_an_order_takes_a_row_for_each_step(text):
    assert [(order["id"], order["route"]) for order in orders_of(text, SHOP)] == [("A", ROUTE)]


def test_a_list_of_orders_leaves_the_routing_to_its_products():
    products = "Item,Work center,Setup,Cycle time\nX,Saw,30,1.5\nX,Mill,,3\n"
    read = imported(SHOP, products=products, orders="Name,Item,Qty,Work center,Predecessor\nA,X,5,Saw,\nB,X,2,Saw,A\n")
    assert read.problem["plant"]["products"] == [{"id": "X", "route": ROUTE}]
    assert read.problem["orders"][1] == {
        "id": "B",
        "product": "X",
        "quantity": 2,
        "after": ["A"],
        "meta": {"Work center": "Saw"},
    }
    assert any('"Work center"' in warning for warning in read.warnings)


@pytest.mark.parametrize(
    ("headers", "cells", "needs"),
    [
        ("needs.Jig;needs.Crew", "1;2", {"Jig": 1, "Crew": 2}),
        ("Tool", "Jig", {"Jig": 1}),
        ("needs", "Jig, Crew: 2", {"Jig": 1, "Crew": 2}),
        ("needs", "Crew:\u00a02", {"Crew": 2}),
        ("needs", "Crew=0,5", {"Crew": 0.5}),
        ("Fixture;Crew", "Jig;Crew: 2", {"Jig": 1, "Crew": 2}),
        ("Tool", "T-99", None),
    ],
)
def test_needs_are_columns_or_names_in_a_cell(headers, cells, needs):
    (order,) = orders_of(f"id;work_centre;unit_time;{headers}\nA;Saw;1;{cells}\n", SHOP)
    assert order["route"][0].get("needs") == needs


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("id,work_centre,unit_time\nA,Saw,1\nA,Mil,1\n", 'row 3, column B ("work_centre"): step 1 of order A names'),
        ("id,work_centre,unit_time,Tool\nA,Saw,1,Jig\nA,Saw,1,Jog\n", 'row 3, column D ("Tool"): step 1 of order A'),
        ("id;Vorgang;Arbeitsplatz;Stückzeit\nA;20;Saw;1\nA;10;Mill;1\n", "numbered in another order"),
        ("id,work_centre,Run time\nA,Saw,100\n", "there is no column for unit_time"),
    ],
)
def test_a_fault_points_to_its_step(text, words):
    assert words in only_fault(SHOP, orders=text)


def test_a_finished_step_is_left_out_of_its_route():
    read = imported(SHOP, orders="Order,Work center,unit_time,Status\nA,Saw,1,Done\nA,Mill,3,Released\n")
    assert read.problem["orders"][0]["route"] == ROUTE[1:]
    assert "the step in row 2 is left out" in read.warnings[0]


def test_no_order_waits_for_one_that_is_finished():
    header = "Order,Work center,unit_time,Qty,Delivered,Status,Predecessors\n"
    rows = 'A,Saw,1,5,0,Done,\nB,Saw,1,5,5,,\nC,Saw,1,5,0,,\nD,Saw,1,5,0,,"A, B, C"\n'
    read = imported(SHOP, orders=header + rows)
    assert [(order["id"], order.get("after")) for order in read.problem["orders"]] == [("C", None), ("D", ["C"])]
    assert any("the links to A and B are dropped" in warning for warning in read.warnings)


@pytest.mark.parametrize(
    ("text", "machines"),
    [("Machine,Work center\nS1,Saw\nM1,Mill\n", MACHINES), ("Work center\nSaw\n", [{"id": "Saw"}])],
)
def test_a_work_centre_groups_machines_or_is_one(text, machines):
    assert imported(SHOP, machines=text).problem["plant"]["machines"] == machines


def test_resources_and_absences_may_be_files():
    away = "Resource,From,To,Amount\nFitters,2027-01-05,2027-01-05,1\n"
    read = imported(SHOP, resources="Resource,Capacity\nFitters,2\n", absences=away)
    (fitters,) = read.request.plant.resources
    assert (fitters.capacity, [(each.start, each.end, each.amount) for each in fitters.absences]) == (
        2,
        [(1080, 2520, 1)],
    )


def test_a_workbook_may_keep_routes_on_sheets_of_their_own():
    sheets = {
        "settings": [["model", "job_shop"]],
        "machines": [["id"], ["Saw"]],
        "resources": [["id", "capacity"], ["Crew", 2]],
        "absences": [["resource", "start", "end", "amount"], ["Crew", 0, 60, 1]],
        "products": [["id"], ["X"]],
        "route": [["product", "work_centre", "unit_time"], ["X", "Saw", 1]],
        "orders": [["id", "product"], ["A", "X"], ["B", None]],
        "order route": [["order", "work_centre", "unit_time"], ["B", "Saw", 2]],
    }
    request = imported(xlsx(**sheets)).request
    assert [order.route[0].unit_time for order in request.orders] == [1, 2]
    assert request.plant.resources[0].absences[0].amount == 1
