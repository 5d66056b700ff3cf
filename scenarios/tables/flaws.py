"""Cells that show an error, or a formula that was never worked out. The parser gives both as empty."""

import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

from scenarios.tables.grid import Broken

_CELL = re.compile(rb"<c ([^<>]*)(?<!/)>(<f\b[^<]*(?:</f>)?)?(?:<v>([^<]*))?")
_UNCALCULATED = "the formula here has no saved result. Open the workbook in a spreadsheet program, and save it again."
_ERROR = "the cell shows the error {}. Mend its formula, or type the value."

Flaws = dict[str, dict[tuple[int, int], Broken]]
"""By sheet, then row and column from 0."""


def find_flaws(archive: zipfile.ZipFile) -> Flaws:
    if "xl/workbook.xml" in archive.namelist():
        stale = b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
        return {name: dict(_flawed_cells(archive.read(part), stale)) for name, part in _sheet_parts(archive)}
    if "content.xml" in archive.namelist() and b'value-type="error"' in (xml := archive.read("content.xml")):
        sheets = ElementTree.fromstring(xml).findall(".//{*}table")
        return {_attribute(sheet, "name"): dict(_ods_errors(sheet)) for sheet in sheets}
    return {}


def _sheet_parts(archive: zipfile.ZipFile) -> Iterator[tuple[str, str]]:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).findall(".//{*}sheet"):
        target = targets.get(_attribute(sheet, "id"), "")
        part = target[1:] if target.startswith("/") else f"xl/{target}"
        if part in archive.namelist():
            yield sheet.get("name", ""), part


def _flawed_cells(xml: bytes, stale: bool) -> Iterator[tuple[tuple[int, int], Broken]]:
    """Programs that write formulas without working them out leave no result, or a 0 and a request to calculate."""
    if not re.search(rb'<f[ >]| t="e"', xml):
        return
    for attributes, formula, value in (cell.groups(b"") for cell in _CELL.finditer(xml)):
        if b't="e"' in attributes:
            flaw = _ERROR.format(value.decode(errors="replace"))
        elif formula and ((not value and b't="str"' not in attributes) or (stale and value == b"0")):
            flaw = _UNCALCULATED
        else:
            continue
        if address := re.search(rb'\br="([A-Z]{1,3})([1-9]\d{0,6})"', attributes):
            column = sum((letter - 64) * 26**power for power, letter in enumerate(reversed(address[1])))
            yield (int(address[2]) - 1, column - 1), Broken(flaw)


def _ods_errors(sheet: ElementTree.Element) -> Iterator[tuple[tuple[int, int], Broken]]:
    number = 0
    for row in sheet.findall(".//{*}table-row"):
        column = 0
        for cell in row:
            if "error" in cell.attrib.values() and number < 2**20 and column < 2**14:
                yield (number, column), Broken(_ERROR.format("".join(cell.itertext()).strip()))
            column += abs(int(_attribute(cell, "number-columns-repeated") or 1))
        number += abs(int(_attribute(row, "number-rows-repeated") or 1))


def _attribute(element: ElementTree.Element, name: str) -> str:
    return next((value for key, value in element.items() if key.endswith(f"}}{name}")), "")
