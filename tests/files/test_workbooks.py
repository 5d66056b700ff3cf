"""Workbooks, with the cells that spreadsheets really hold."""

import zipfile
from datetime import date, datetime, time, timedelta

import pytest
import xlsxwriter
import xlwt

from scenarios.loading import load
from tests.files.support import DATED, HOUR, refusal, save, truck_rows, workbook

ODS = "urn:oasis:names:tc:opendocument:xmlns"


def save_ods(sheets, repeated=1, flag=""):
    def cell(text):
        kind = flag if text == "#DIV/0!" else 'office:value-type="string"'
        attributes = f'{kind} table:number-columns-repeated="{repeated}"'
        return f"<table:table-cell {attributes}><text:p>{text}</text:p></table:table-cell>"

    def row(cells):
        return f'<table:table-row table:number-rows-repeated="{repeated}">{"".join(map(cell, cells))}</table:table-row>'

    tables = "".join(
        f'<table:table table:name="{n}">{"".join(map(row, rows))}</table:table>' for n, rows in sheets.items()
    )
    spaces = " ".join(f'xmlns:{name}="{ODS}:{name}:1.0"' for name in ("office", "table", "text", "calcext"))
    with zipfile.ZipFile("w.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        body = f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"
        archive.writestr("content.xml", f"<office:document-content {spaces}>{body}</office:document-content>")
    return "w.ods"


def test_xls_and_ods(truck):
    book = xlwt.Workbook()
    for name, rows in truck_rows(orders=[["order", "quantity"], ["A", 80]]).items():
        page = book.add_sheet(name.upper())
        for number, row in enumerate(rows):
            for column, cell in enumerate(row):
                page.write(number + 2, column + 1, cell)
    book.save("w.xls")
    assert load("w.xls").spec == truck.spec
    assert load(save_ods(truck_rows())).spec == truck.spec


def test_cells_that_are_times_dates_and_numbers():
    book = workbook(
        settings=[*(line.split(",") for line in DATED.splitlines()[:-1]), ["start", datetime(2026, 3, 2, 8)]],
        orders=[["Orders of week 10"], [], ["order", "release", "due"], [7, datetime(2026, 3, 2, 9), date(2026, 3, 3)]],
        steps=[
            ["order", "site", "work"],
            *([7, "N", work] for work in (time(1, 30), timedelta(hours=26), 1 / 3, 1.25)),
        ],
    )
    book["steps"]["C5"].number_format = "h:mm"  # shows 6:00, and holds 30 hours
    book["steps"].merge_cells("A2:A5")
    book.save("w.xlsx")
    order = load("w.xlsx").spec.orders["7"]
    assert (order.release, order.due) == (HOUR, 40 * HOUR)
    assert [step.work for step in order.route] == [1.5 * HOUR, 26 * HOUR, HOUR / 3, 30 * HOUR]


@pytest.mark.parametrize(
    ("cell", "told"), [("=40*2", "no saved result"), ("#DIV/0!", "shows the error #DIV/0!"), ("many", "a number")]
)
def test_a_cell_without_a_value_is_not_taken_for_empty(cell, told):
    workbook(orders=[["order", "quantity"], ["A", cell]])
    message = refusal("w.xlsx")
    assert message.startswith("w.xlsx, sheet orders, row 2, column quantity: ")
    assert told in message


def test_an_error_cell_in_an_ods_workbook():
    flag = 'office:value-type="string" office:string-value="" calcext:value-type="error"'
    told = refusal(save_ods(truck_rows(orders=[["order", "quantity"], ["A", "#DIV/0!"]]), flag=flag))
    assert "sheet orders, row 2, column quantity: " in told


def test_a_formula_gives_its_saved_result(truck):
    with xlsxwriter.Workbook("w.xlsx") as book:
        for name, rows in truck_rows().items():
            page = book.add_worksheet(name)
            for number, row in enumerate(rows):
                page.write_row(number, 0, row)
        book.get_worksheet_by_name("orders").write_formula("B2", "=40*2", None, 80)
    assert load("w.xlsx").spec == truck.spec


def test_a_workbook_far_larger_than_its_file():
    book = workbook()
    book["sites"]["XFD1048576"] = "x"
    book.save("w.xlsx")
    assert "limit of 10,000,000 cells" in refusal("w.xlsx")
    assert "limit of 10,000,000 cells" in refusal(save_ods({"sites": [["x"]]}, repeated=16_000))


def test_not_a_workbook():
    assert "not a workbook" in refusal(save("w.xlsx", "site,machines"))
