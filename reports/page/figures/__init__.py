"""The report's figures, by the names of their files. One that has nothing to show is left out."""

from reports.compared import Comparison
from reports.page.figures import causes, outcomes, schedule, studies, transport
from reports.page.figures.chart import Chart
from reports.page.reading import Reading
from reports.page.variants import Study
from reports.simulated import Simulation


def of_simulation(result: Simulation) -> dict[str, Chart]:
    reading = Reading(result)
    return outcomes.charts(reading) | causes.charts(reading) | schedule.charts(reading) | transport.charts(reading)


def of_comparison(result: Comparison) -> dict[str, Chart]:
    study = Study(result)
    return studies.charts(study) | outcomes.gain_chart(study.base)
