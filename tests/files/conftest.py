import pytest

from scenarios.loading import load
from tests.files.support import TRUCK, save


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def truck():
    return load(save("truck.yaml", TRUCK))
