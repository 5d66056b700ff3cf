from pathlib import Path

import openpyxl
import pytest

from scenarios.conversion import convert, meaning, write_starter
from scenarios.loading import load
from tests.files.support import TRUCK, folder, refusal, save
from tests.files.test_benchmark_formats import SAMPLES


@pytest.mark.parametrize("name", SAMPLES)
def test_from_a_benchmark_format(name):
    convert(save(name, SAMPLES[name]), "out")
    assert load("out").world.network.tasks == load(name).world.network.tasks


def test_what_is_extended_is_written_out(truck):
    convert(save("s.yaml", "extends: truck.yaml\nfleet: {tractors: 7}"), "flat.json")
    Path("truck.yaml").unlink()
    assert (load("flat.json").spec.fleet.tractors, load("flat.json").spec.orders) == (7, truck.spec.orders)


def test_convert_replaces_only_when_told_and_never_its_source(truck):
    save("mine.yaml", "precious")
    assert "--force" in refusal(truck, "mine.yaml", of=convert)
    assert Path("mine.yaml").read_text() == "precious"
    assert "is read from here" in refusal(truck, "truck.yaml", overwrite=True, of=convert)
    convert(truck, "mine.yaml", overwrite=True)
    assert load("mine.yaml").spec == truck.spec


def test_earlier_tables_do_not_mix_with_new_ones(truck):
    convert(truck, folder(Precedences="before,after\nX,Y"), overwrite=True)
    assert load("p").spec == truck.spec


@pytest.mark.parametrize("name", ["out.ods", "out.xls", "out.csv", "out.sm"])
def test_forms_that_cannot_be_written(truck, name):
    assert ".yaml, .json or .xlsx" in refusal(truck, name, of=convert)


def test_what_a_cell_cannot_hold_is_refused_not_cut(truck):
    long = truck.with_changes({"uncertainty.travel": {"dist": "empirical", "values": [1.125] * 9000}})
    assert refusal(long, "out.xlsx", of=convert).startswith("out.xlsx: ")
    assert not Path("out.xlsx").exists()


def test_every_starter_is_the_same_sound_scenario():
    starters = [load(write_starter(name).path) for name in ("s.yaml", "s.xlsx", "s.json", "s")]
    assert all(meaning(starter) == meaning(starters[0]) and not starter.notes for starter in starters)
    assert starters[0].what_if("third-tractor").spec.fleet.tractors == 3
    assert "# " in Path("s.yaml").read_text()
    book = openpyxl.load_workbook("s.xlsx")
    assert book.sheetnames[0] == "notes"
    assert all(cell.comment for cell in book["steps"][1])


def test_init_never_replaces():
    assert "s.yaml: this file exists" in refusal(save("s.yaml", TRUCK), of=write_starter)
    assert Path("s.yaml").read_text() == TRUCK
    assert "exists" in refusal(folder(), of=write_starter)
