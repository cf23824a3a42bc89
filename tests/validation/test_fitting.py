"""Sensitivity and fits at full size: the figures of docs/evidence/accuracy.md."""

import numpy as np
import pandas as pd
import pytest
from plugins import make_package, on_path
from scipy.stats import qmc
from sobol_cases import FUNCTIONS, UNIFORM, indices_by_sampling

import braindev
from braindev.algorithms.sobol_indices import variance_shares

PAPER = {
    "input.hurst": (0.5, 0.8),
    "plasticity.a_d": (0.5, 0.6),
    "plasticity.tau": (5, 15),
    "plasticity.tau_l": (50, 150),
}
WITH_A_SPARE_KEY = """
from braindev.extend import Hartley

class Spec(Hartley.spec_type):
    spare: float = 0.0

class Spare(Hartley):
    spec_type = Spec
"""


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def typed(ranges):
    return {key: f"{low}:{high}" for key, (low, high) in ranges.items()}


def test_intervals_cover_the_true_parameters_of_200_new_runs():
    ranges, base = PAPER | {"spare": (0, 1)}, {"model": "spare", "steps": 5e5}
    rng = np.random.default_rng(0)
    truth = pd.DataFrame({key: rng.uniform(*ends, 200) for key, ends in ranges.items()})
    with on_path(make_package("site", WITH_A_SPARE_KEY, models={"spare": "lab:Spare"})):
        braindev.run_sweep(None, "points", vary=typed(ranges), overrides=base, points=1024)
        lean = base | {"record.spikes": "counts", "record.snapshots": "wiring"}
        runs = [
            braindev.simulate(
                braindev.load_config(None, lean | values | {"seed": 10**9 + k}), f"new/{k}.h5"
            )
            for k, values in enumerate(truth.to_dict("records"))
        ]
        rows = braindev.fit(runs, "points")
    rows["truth"] = truth.to_numpy()[
        np.repeat(np.arange(200), len(ranges)), [list(ranges).index(key) for key in rows.parameter]
    ]
    span = rows.parameter.map({key: high - low for key, (low, high) in ranges.items()})
    # A run that gets no estimate counts as not covered.
    rows = rows.assign(
        covered=rows.truth.between(rows.low, rows.high),
        width=(rows.high - rows.low) / span,
        refused=rows.estimate.isna(),
    )
    by_key = rows.groupby("parameter")
    found = by_key[["covered", "coverage", "r2", "width", "identifiable", "refused"]].mean()
    print(found.assign(widest=by_key.width.max()).round(3).to_string())
    assert found.covered.between(0.85, 0.95).all()
    assert by_key.width.max()["input.hurst"] < 0.25
    assert found.identifiable["input.hurst"] == 1
    assert found.identifiable["spare"] == 0
    assert found.refused.max() <= 0.04


@pytest.mark.parametrize("name", FUNCTIONS)
@pytest.mark.parametrize(("points", "noise", "repeats"), [(64, 0, 1), (256, 0.2, 1), (128, 0.3, 2)])
def test_intervals_cover_the_true_indices(name, points, noise, repeats):
    function, count = FUNCTIONS[name]
    first, total, variance = indices_by_sampling(function, count)
    truth, held = np.r_[first * (1 - noise), total * (1 - noise), noise], []
    for seed in range(15):
        rng = np.random.default_rng(seed)
        x, point = qmc.Sobol(count, seed=rng).random(points), np.repeat(range(points), repeats)
        y = function(x)[point] + rng.normal(0, (variance * noise / (1 - noise)) ** 0.5, len(point))
        shares = variance_shares(x, point, y, [UNIFORM] * count, rng)
        _, low, high = np.column_stack([shares.first, shares.total, shares.noise])
        held.append((low - 1e-3 <= truth) & (truth <= high + 1e-3))
    print(f"{name}, {points} x {repeats}, noise {noise}: {np.mean(held):.1%} covered")
    assert np.mean(held) >= 0.9


WIDE = {
    "hurst": "0.5:0.9",
    "burst_amplitude": "0.5:10:log",
    "ibi_scale": "2:100:log",
    "burst_steps": "1:8",
    "leak_mean": "0.01:0.3:log",
    "weight_scale": "1:16:log",
}


def fitted_to_cultures(data, ranges, points, steps, step_ms):
    base = {"steps": steps, "record.spikes": "all"}
    braindev.run_sweep(None, "points", vary=ranges, overrides=base, points=points)
    rows = braindev.fit(data / "g2c", "points", step_ms=step_ms)
    cultures = rows.drop_duplicates("file")
    print(f"{cultures.estimate.notna().sum()} of {len(cultures)} get an estimate. Outside on:")
    print(cultures.outside.dropna().str.split().explode().value_counts().to_dict())
    print(cultures.note.str.contains("may not fit").sum(), "are unusual. Identifiable:")
    print(rows.groupby("parameter").identifiable.sum().to_dict())
    return rows


@pytest.mark.parametrize("step_ms", [1, 200])
def test_the_papers_ranges_explain_no_real_culture(data, step_ms):
    rows = fitted_to_cultures(data, typed(PAPER), 256, 1e5, step_ms)
    assert len(rows) == 14 * 4
    assert rows.estimate.isna().all()
    assert rows.outside.notna().all()


def test_wide_ranges_reach_some_cultures_but_do_not_tell_their_h(data):
    rows = fitted_to_cultures(data, WIDE, 1024, 1e4, 200).set_index("parameter")
    assert 0 < rows.estimate["input.hurst"].count() < 14
    assert not rows.identifiable["input.hurst"].any()
    checked = rows.loc["input.hurst"].dropna(subset="estimate")
    print("Unfitted measures:", checked.unfitted.tolist())
    print("Missed:", checked.unfitted_missed.tolist())
    assert checked.unfitted.notna().all()
