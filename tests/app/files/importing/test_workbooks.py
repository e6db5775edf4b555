"""Workbooks as spreadsheets and other programs save them."""

import io
import random
import zipfile
from datetime import date, datetime, time, timedelta

import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from app.files.importing import TooLarge
from solvers import InvalidRequest
from tests.app.files.importing.uploads import faults, imported, only_fault, orders_of, xlsx

HEADER = ["id", "size", "duration", "due"]
MACHINES = [["Oven", "Capacity"], ["OV-1", 10]]


def formatted(**codes):
    def edit(book):
        for address, code in codes.items():
            book.active[address].number_format = code

    return edit


@pytest.mark.parametrize("mac", [False, True])
def test_date_and_duration_cells(mac):
    rows = [
        HEADER,
        [1, 1, time(1, 30), datetime(2027, 1, 5, 14, 10)],
        [2, 1, timedelta(hours=26), date(2027, 1, 5)],
        [3, 1, 1.5, datetime(2027, 1, 5)],
    ]

    def edit(book):
        formatted(C4="h:mm")(book)
        book.epoch = CALENDAR_MAC_1904 if mac else book.epoch

    assert [(order["id"], order["duration"], order["due"]) for order in orders_of(xlsx(edit, Sheet1=rows))] == [
        ("1", 90, "2027-01-05T14:10"),
        ("2", 1560, "2027-01-05"),
        ("3", 2160, "2027-01-05T00:00"),
    ]


def test_an_id_is_what_its_cell_shows():
    book = xlsx(formatted(A2="00000", A3='"A-"000', B2="000"), Sheet1=[HEADER, [123, 7, 1], [5, 1, 1], ["007", 1, 1]])
    assert [(order["id"], order["size"]) for order in orders_of(book)] == [("00123", 7), ("A-005", 1), ("007", 1)]


def test_cells_with_no_value_are_not_taken_for_empty():
    rows = [[], [None, *HEADER], [None, "A", 1, 1, "#N/A"], [None, "B", 1, 1, "=1+1"], [None, date(2027, 1, 2), 1, 1]]
    assert [detail.partition(": ")[0] for _, detail in faults(orders=xlsx(Week=rows))] == [
        'orders.xlsx, sheet "Week", row 3, column E ("due")',
        'orders.xlsx, sheet "Week", row 4, column E ("due")',
        'orders.xlsx, sheet "Week", row 5, column B ("id")',
    ]


def test_merged_cells_hidden_rows_and_a_totals_formula():
    def edit(book):
        book.active.merge_cells("A1:D1")
        book.active.merge_cells("D3:D4")
        book.active.row_dimensions[4].hidden = True

    rows = [["Orders"], HEADER, ["A", 1, 1, 90], ["B", 1, 1], ["Total", "=SUM(B3:B4)", "=SUM(C3:C4)"]]
    result = imported(orders=xlsx(edit, Sheet1=rows))
    assert [order["due"] for order in result.problem["orders"]] == [90, 90]
    assert any("hidden" in warning for warning in result.warnings)


def test_the_orders_sheet_is_found_among_others():
    rows = [HEADER, ["A", 1, 2]]
    assert len(orders_of(xlsx(Notes=[["Exported today"]], Data=rows))) == 1
    assert "which of the sheets" in only_fault(orders=xlsx(Monday=rows, Tuesday=rows))


def test_a_workbook_made_by_hand():
    settings = [["Model", "Batch Ovens"], ["Time unit", "Hours"], ["Start", "4.1.2027 06:00"], ["time limit", "2,5"]]
    downtime = [["Machine", "From", "To"], ["OV-1", datetime(2027, 1, 5, 6), 30]]
    book = xlsx(Notes=[["x"]], ORDERS=[HEADER, ["A", 1, "1:30"]], Ovens=MACHINES, Settings=settings, Downtime=downtime)
    result = imported(book)
    assert result.problem == {
        "model": "batch_ovens",
        "time": {"unit": "hour", "start": "2027-01-04T06:00"},
        "options": {"time_limit": 2.5},
        "plant": {"machines": [{"id": "OV-1", "capacity": 10, "downtime": [{"start": "2027-01-05T06:00", "end": 30}]}]},
        "orders": [{"id": "A", "size": 1, "duration": 1.5}],
    }
    assert '"Notes" is left out' in result.warnings[0]


def test_the_columns_show_the_model():
    assert imported(xlsx(orders=[HEADER, ["A", 1, 1]], machines=MACHINES)).problem["model"] == "batch_ovens"


def test_the_faults_of_every_sheet_are_listed():
    book = xlsx(
        settings=[["model", "batch_ovens"], ["time.zone", "Berlin"], ["time_limt", 3]],
        machines=[*MACHINES, ["OV-2", -1]],
        downtime=[["machine", "start", "end"], ["OV-9", 1, 2], ["OV-1", 5, 2]],
        orders=[HEADER, ["A", "big", 1]],
    )
    assert sorted(detail.partition(": ")[0].removeprefix("book.xlsx, sheet ") for _, detail in faults(book)) == [
        '"downtime", row 2, column A ("machine")',
        '"downtime", row 3',
        '"machines", row 3, column B ("Capacity")',
        '"orders", row 2, column B ("size")',
        '"settings", row 2, column B ("time.zone")',
        '"settings", row 3, column A',
    ]


def test_a_missing_sheet_is_named():
    assert 'no sheet "machines"' in only_fault(xlsx(settings=[["model", "batch_ovens"]], orders=[HEADER]))


def test_a_workbook_that_unpacks_past_the_limit_is_not_read(monkeypatch):
    packed = io.BytesIO(xlsx(orders=[HEADER]))
    with zipfile.ZipFile(packed, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet2.xml", b" " * 2_000_000)
    monkeypatch.setattr(zipfile.ZipFile, "open", lambda *_: pytest.fail("it was read"))
    with pytest.raises(TooLarge, match="limit is 1,000,000"):
        imported(packed.getvalue(), max_bytes=1_000_000)


def test_repeated_text_counts_towards_the_limit():
    with pytest.raises(TooLarge):
        imported(orders=xlsx(orders=[["x" * 30_000]] * 100), max_bytes=1_000_000)


def test_a_stray_cell_far_away_is_named_and_not_allocated():
    book = xlsx(lambda book: book.active.cell(1_000_000, 16_000, "x"), orders=[HEADER])
    assert "row 1,000,000" in only_fault(orders=book)


def test_damage_is_a_fault_and_never_a_crash():
    whole, rng = xlsx(orders=[HEADER, ["A", 1, time(1), date(2027, 1, 5)]]), random.Random(0)
    assert "damaged" in only_fault(orders=whole[:-200])
    source, refused = zipfile.ZipFile(io.BytesIO(whole)), 0
    for _ in range(150):
        packed, victim = io.BytesIO(), rng.choice([name for name in source.namelist() if name.startswith("xl/")])
        with zipfile.ZipFile(packed, "w") as archive:
            for name in source.namelist():
                part = bytearray(source.read(name))
                if name == victim:
                    part[rng.randrange(len(part))] = rng.choice(b'09A"<-')
                archive.writestr(name, bytes(part))
        try:
            imported(orders=packed.getvalue())
        except InvalidRequest:
            refused += 1
    assert refused > 20
