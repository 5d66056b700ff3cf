from functools import cache

import pytest

from tests.report.support import case


@pytest.fixture(scope="session")
def report_of(tmp_path_factory):
    """The path of a case's report, which is written once."""
    folder = tmp_path_factory.mktemp("reports")

    @cache
    def path_of(name):
        case(name).write_report(folder / f"{name}.html")
        return folder / f"{name}.html"

    return path_of
