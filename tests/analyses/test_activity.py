import itertools
from pathlib import Path

import numpy as np
import pandas as pd
from helpers import from_ms, spike_file, table
from hypothesis import given
from hypothesis import strategies as st
from twins import spikes as twin

import braindev


def trains_of(most, least=0):
    return st.sets(st.integers(0, most), min_size=least, max_size=25).map(
        lambda s: np.array(sorted(s))
    )


@given(st.lists(trains_of(400, 2), min_size=2, max_size=4), st.integers(1, 7))
def test_tiling_agrees_with_its_twin(trains, window):
    found = braindev.analyze_activity(from_ms(trains, 0, 400), table="pairs", window=window)
    pairs = itertools.combinations(trains, 2)
    expected = [twin.tiling_coefficient(a, b, window, 0, 400) for a, b in pairs]
    np.testing.assert_allclose(found.sttc, expected, atol=1e-12)


def test_rates_and_tiling_match_the_published_values_of_all_g2c_files(data):
    published = pd.read_csv(data / "reference" / "g2c_published_features.csv", index_col=0)
    ours = table("analyze", "activity", data / "g2c")
    ours.index = ours.file.map(lambda name: Path(name).stem)
    assert len(published) == len(ours) == 14
    np.testing.assert_allclose(
        ours.median_rate[published.index], published["fir.rate"], atol=1e-9, rtol=0
    )
    np.testing.assert_allclose(
        ours.mean_sttc[published.index], published["corr"], atol=1e-9, rtol=0
    )


def test_silent_and_one_spike_channels_never_give_perfect_synchrony():
    spikes = from_ms([[], [50], [50], [10, 300]], 0, 400)
    sttc = braindev.analyze_activity(spikes, table="pairs").sttc
    assert sttc.isna().tolist() == [True, True, True, True, False, False]
    assert (sttc.dropna() < 0).all()
    row = table("analyze", "activity", spike_file("one.csv", {"a": [1.5]})).iloc[0]
    assert np.isnan(row.median_rate)
    assert "no duration" in row.note
