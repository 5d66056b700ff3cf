from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from reports.fitting import fit
from scenarios.loading import load
from tests.files.support import TRUCK, refusal, save

SIZE = 2000
SAMPLES = {
    "lognormal": (lambda rng: rng.lognormal(-np.log(1.25) / 2, np.log(1.25) ** 0.5, SIZE), {"cv": 0.5}),
    "gamma": (lambda rng: rng.gamma(4, 0.25, SIZE), {"cv": 0.5}),
    "normal": (lambda rng: rng.normal(1, 0.2, SIZE), {"cv": 0.2}),
    "exponential": (lambda rng: rng.exponential(1, SIZE), {}),
    "uniform": (lambda rng: rng.uniform(0.8, 1.5, SIZE), {"low": 0.8, "high": 1.5}),
    "triangular": (lambda rng: rng.triangular(0.9, 1, 1.6, SIZE), {"low": 0.9, "mode": 1, "high": 1.6}),
    "pert": (lambda rng: 0.9 + rng.beta(2, 4, SIZE), {"low": 0.9, "mode": 1.15, "high": 1.9}),
}


def fit_times(times, **options):
    return fit(pd.DataFrame({"hours": times, "plan": 10}), value="hours", **options).groups["all"]


@pytest.mark.parametrize("dist", SAMPLES)
def test_each_distribution_is_recognised(dist):
    draw, parameters = SAMPLES[dist]
    block = fit_times(10 * draw(np.random.default_rng(1)), planned="plan").uncertainty
    assert block == {"dist": dist, **{key: pytest.approx(value, rel=0.05) for key, value in parameters.items()}}


def test_two_humps_fit_nothing_and_keep_their_mean():
    rng = np.random.default_rng(0)
    block = fit_times(np.concatenate([rng.normal(5, 0.3, 333), rng.normal(20, 1, 100)])).uncertainty
    assert (block["dist"], len(block["values"])) == ("empirical", 50)
    assert np.mean(block["values"]) == pytest.approx(1, abs=0.002)


def test_planned_times_that_are_off_show_in_the_block():
    group = fit_times([14, 15, 16, 15.5, 14.5], planned="plan")
    assert np.mean(group.uncertainty["values"]) == pytest.approx(1.5)
    assert group.flags == ["too few to trust", "takes 1.5 × planned"]


def test_bad_rows_are_skipped_and_counted():
    text = "a,b,hours\nN,S,8\nN,S,10:00\nN,S,\nN,S,-3\nN,S,720 min\nN,S,late\nS,N,0\nW,N,4\nTotal,,31"
    groups = fit(save("h.csv", text), "a,b", value="hours").to_json()["groups"]
    assert list(groups) == ["N>S", "W>N", "S>N"]
    assert (groups["N>S"]["n"], groups["N>S"]["skipped"], groups["N>S"]["mean"]) == (3, 3, 10)
    assert groups["N>S"]["skipped_for"] == {"missing": 1, "not positive": 1, "unreadable": 1}
    assert (groups["W>N"]["uncertainty"], groups["S>N"]["uncertainty"]) == ({"dist": "fixed"}, None)


def test_outliers_are_flagged_and_dropped_only_on_request():
    times = [*np.linspace(8, 12, 30), 0.01, 900]
    assert (fit_times(times).n, fit_times(times).flags) == (32, ["2 outliers"])
    assert fit_times(times, drop_outliers=True).mean == pytest.approx(10)
    assert fit_times(times, shortest="30 min", longest="2 d").reasons == {"too short": 1, "too long": 1}


@pytest.mark.parametrize(
    "row",
    [
        "13/03/2026 22:00;14/03/2026 04:00;14/03/2026 02:00",
        "2026-03-28T22:00+01:00;2026-03-29T05:00+02:00;4",
        "46094,5;46094,75;4",
        "08:00;14:00;4:00",
    ],
)
def test_start_and_end(row):
    fits = fit(save("h.csv", f"Left;Back;ETA\n{row}"), start="left", end="back", planned="eta")
    assert (fits.overall.mean, fits.overall.factors.tolist()) == (6, [1.5])


def test_what_cannot_be_fitted():
    save("h.csv", "left,back,hours\n03/04/2026,04/04/2026,x")
    assert "--date-order" in refusal("h.csv", start="left", end="back", of=fit)
    assert fit("h.csv", start="left", end="back", date_order="dmy").overall.mean == 24
    assert "Did you mean hours?" in refusal("h.csv", value="huors", of=fit)
    assert "no row gives a usable time: 1 unreadable" in refusal("h.csv", value="hours", of=fit)
    assert "--value" in refusal("h.csv", start="left", of=fit)


def test_the_blocks_can_be_pasted_and_the_plot_is_drawn():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"lane": ["N>S"] * 60 + ["$^$\n東>S"] * 2, "hours": [*rng.gamma(9, 1, 59), -1, 3, 3]})
    fits = fit(frame, "lane", value="hours")
    fits.write("out")
    pasted = load(save("s.yaml", TRUCK + Path("out/uncertainty.yaml").read_text(encoding="utf-8")))
    assert pasted.spec.uncertainty.travel.model_dump(exclude_none=True) == fits.overall.uncertainty
    assert Path("out/fit.png").read_bytes().startswith(b"\x89PNG")
    assert pd.read_csv("out/flagged-rows.csv")["place"].tolist() == ["table, row 61"]
