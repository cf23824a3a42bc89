"""What Hartley et al. (2020) claim, as checks. Differences and slopes are taken within a seed."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from braindev.analysis.statistics import proportion
from braindev.papers.claims import Claims
from braindev.tables.dfa import dfa_table
from braindev.tables.drive import input_rate_table
from braindev.tables.ensemble import Ensemble

EARLY_INPUT_STEPS = 100_000

_H = "input.hurst"
_ORDERED, _SHUFFLED = 0, 1


def judge(folder: str, runs: Mapping[str, Ensemble]) -> Claims:
    claims = Claims(folder)
    _firing(claims, runs["firing"])
    _emergence(claims, runs["shuffle"])
    _hubs(claims, runs["shuffle"])
    _hurst(claims, "3", runs["hurst"].outcomes(), "")
    _path_length(claims, runs["hurst"])
    _amplitudes(claims, runs["equal"], runs["potentiation"])
    _early_input(claims, runs["shuffle"])
    _hurst(claims, "S3", runs["same values"].outcomes(), "With one set of intervals, ")
    _decay(claims, "S4", runs["tau"], "plasticity.tau", "τ", [0.7, 0.8])
    _decay(claims, "S5", runs["tau_l"], "plasticity.tau_l", "τ_L", [0.8])
    return claims


def _by_seed(rows: pd.DataFrame, measure: str, key: str = "condition") -> pd.DataFrame:
    return rows.pivot(index="seed", columns=key, values=measure)


def _gap(rows: pd.DataFrame, measure: str) -> pd.Series:
    values = _by_seed(rows, measure)
    return values[_ORDERED] - values[_SHUFFLED]


def _slope(rows: pd.DataFrame, measure: str) -> pd.Series:
    """Against H."""
    values = _by_seed(rows, measure, _H)
    centred = values.columns.to_numpy(float) - np.mean(values.columns.to_numpy(float))
    return pd.Series(values.to_numpy() @ centred / (centred @ centred), values.index)


def _change(ensemble: Ensemble, measure: str) -> pd.DataFrame:
    by_run = ensemble.snapshots.groupby(["seed", "condition"])[measure]
    return (by_run.last(skipna=False) - by_run.first(skipna=False)).unstack()


def _firing(claims: Claims, ensemble: Ensemble) -> None:
    exponents = ensemble.table(dfa_table, check=False)
    papers = {"input": (0.68, 0.51), "network": (0.65, 0.51)}
    for series, values in papers.items():
        found = _by_seed(exponents[exponents.series == series], "exponent")
        for condition, value in enumerate(values):
            claim = ("Ordered, the {} has long-range correlations", "Shuffled, the {} has none")
            claims.add(
                *("1", claim[condition].format(series), "DFA exponent", found[condition]),
                above=value - 0.05,
                below=value + 0.05,
                paper=str(value),
            )
    means = exponents.pivot(index="file", columns="series", values="n")
    ratio = (means["network"] / means["input"])[ensemble.members.query("condition == 0").file]
    claims.add(
        "1", "The network has more intervals than its input", "ratio of counts", ratio, above=1
    )


def _emergence(claims: Claims, ensemble: Ensemble) -> None:
    outcomes, lost = ensemble.outcomes(), _change(ensemble, "density")
    add = claims.add
    add("2A", "Ordered input prunes connections", "change in density", lost[_ORDERED], below=0)
    add("2A", "Shuffled input prunes too", "change in density", lost[_SHUFFLED], below=0)
    gap = _gap(outcomes, "density")
    add("2A", "Ordered input prunes more", "density, ordered − shuffled", gap, below=0)
    gap = _gap(outcomes, "density_speed")
    add("2A", "Ordered input prunes faster", "density speed, ordered − shuffled", gap, below=0)
    final = _by_seed(outcomes, "clustering_norm")[_ORDERED]
    add("2B", "Clustering rises above random", "final clustering / random", final, above=1)
    sigma = _by_seed(outcomes, "small_world")
    add("2C", "A small world emerges", "final σ", sigma[_ORDERED], above=1)
    share = (sigma[_SHUFFLED] - 1) - (sigma[_ORDERED] - 1) / 4
    add("2C", "Shuffled, σ changes very little", "σ − 1, less a quarter of ordered", share, below=0)
    gap = _gap(outcomes, "small_world_speed")
    add("2C", "It emerges faster than shuffled", "σ speed, ordered − shuffled", gap, above=0)


def _hubs(claims: Claims, ensemble: Ensemble) -> None:
    """A wide distribution is not enough for hubs: the upper tail has to stand out."""
    nodes = ensemble.final("nodes")

    def tail(rows: pd.DataFrame) -> pd.Series:
        degree = rows.in_degree + rows.out_degree
        excess, density = degree - degree.mean(), degree.mean() / (2 * (len(degree) - 1))
        return pd.Series(
            {
                "skew": degree.skew(),
                "beyond_own": (excess > 2 * degree.std()).mean(),
                "beyond_random": (excess > 3 * np.sqrt(degree.mean() * (1 - density))).mean(),
            }
        )

    tails = nodes.groupby(["seed", "condition"])[["in_degree", "out_degree"]].apply(tail)
    skew, add = tails["skew"].unstack(), claims.add
    gap = _gap(tails.reset_index(), "beyond_random")
    measure = "share 3 random-graph SDs above the mean, ordered − shuffled"
    add("2D", "Some degrees are far above chance", measure, gap, above=0)
    add("2D", "Degree is skewed towards hubs", "skewness of total degree", skew[_ORDERED], above=0)
    share = tails["beyond_own"].unstack()[_ORDERED]
    measure = "share 2 SDs above the mean (normal: 0.023)"
    add("2D", "Hubs form a heavy upper tail", measure, share, above=0.023)
    claim, measure = "Shuffled, degree is about normal", "skewness of total degree"
    add("2D", claim, measure, skew[_SHUFFLED], above=-0.5, below=0.5)


def _hurst(claims: Claims, figure: str, rows: pd.DataFrame, setting: str) -> None:
    for measure, name, effect, bound in [
        ("density_speed", "density speed", "prunes faster", {"below": 0.0}),
        ("small_world_speed", "σ speed", "raises σ faster", {"above": 0.0}),
    ]:
        claim = f"{setting}higher H {effect}" if setting else f"Higher H {effect}"
        claims.add(
            figure, claim, f"slope of {name} on H", _slope(rows, measure), paper=None, **bound
        )


def _path_length(claims: Claims, ensemble: Ensemble) -> None:
    rows = ensemble.snapshots[ensemble.snapshots[_H] < 0.65]
    farthest = (rows.path_length_norm - 1).abs().groupby(rows.seed).max()
    claim, measure = "At H 0.5 and 0.6, path length stays random", "largest distance from 1"
    claims.add("3C", claim, measure, farthest, below=0.001)


def _amplitudes(claims: Claims, equal: Ensemble, potentiation: Ensemble) -> None:
    for figure, setting, ensemble in (
        ("4A–C", "With A_P = A_D", equal),
        ("4D–F", "With A_P > A_D", potentiation),
    ):
        outcomes, gained = ensemble.outcomes(), _change(ensemble, "density")[_ORDERED]
        sigma = _by_seed(outcomes, "small_world")[_ORDERED]
        for claim, measure, values, least in [
            ("connections are gained", "change in density", gained, 0),
            ("σ rises", "final σ", sigma, 1),
            ("ordered input gains faster", "density speed", _gap(outcomes, "density_speed"), 0),
            ("ordered input raises σ faster", "σ speed", _gap(outcomes, "small_world_speed"), 0),
        ]:
            paired = ", ordered − shuffled" * measure.endswith("speed")
            claims.add(figure, f"{setting}, {claim}", measure + paired, values, above=least)
    small, large = (_by_seed(e.outcomes(), "small_world")[_ORDERED] for e in (equal, potentiation))
    claim, measure = "With A_P = A_D, σ stays far lower", "σ − 1, less a quarter of A_P > A_D's"
    claims.add("4", claim, measure, (small - 1) - (large - 1) / 4, below=0)


def matched_pairs(ensemble: Ensemble) -> pd.DataFrame:
    """Each seed's mean early input, ordered and shuffled, with the most alike first."""
    rates = ensemble.table(input_rate_table, steps=EARLY_INPUT_STEPS)
    means = rates.groupby(["seed", "condition"]).rate.mean().unstack()
    means.columns = pd.Index(["ordered", "shuffled"])
    return means.loc[(means.ordered - means.shuffled).abs().sort_values().index]


def _early_input(claims: Claims, ensemble: Ensemble) -> None:
    pairs = matched_pairs(ensemble)
    claim, measure = "Early input is alike in both", "mean input to step 1e5, ordered / shuffled"
    claims.add("S1", claim, measure, pairs.ordered / pairs.shuffled, above=0.97, below=1.03)
    closest = pairs.index[: max(2, len(pairs) // 2)]
    gap = _gap(ensemble.outcomes(), "density_speed")[closest]
    claim = "With matched early input, ordered prunes faster"
    claims.add("S2", claim, "density speed, ordered − shuffled, closer half", gap, below=0)


def _decay(
    claims: Claims, figure: str, ensemble: Ensemble, key: str, name: str, breaking: list[float]
) -> None:
    outcomes = ensemble.outcomes()
    low, usual, high = outcomes[key].min(), outcomes[key].median(), outcomes[key].max()
    for value in (low, high):
        slope = _slope(outcomes[outcomes[key] == value], "density_speed")
        claim = f"At {name} {value:g}, higher H prunes faster"
        claims.add(figure, claim, "slope of density speed on H", slope, below=0)
    typical = outcomes[outcomes[_H] == 0.7]
    speed = _by_seed(typical, "small_world_speed", key)
    claim, measure = f"At {name} {low:g}, σ rises more slowly", f"σ speed less that at {usual:g}"
    claims.add(figure, claim, f"{measure}, H 0.7", speed[low] - speed[usual], below=0)
    sigma = _by_seed(typical, "small_world", key)[low]
    claim = f"At {name} {low:g}, a small world still emerges"
    claims.add(figure, claim, "final σ, H 0.7", sigma, above=1)
    for hurst in breaking:
        broken = outcomes[(outcomes[key] == high) & (outcomes[_H] == hurst)].reachable < 1
        claim = f"At {name} {high:g} and H {hurst}, the network disconnects"
        claims.add(figure, claim, "share with an unreachable pair", proportion(broken), above=0.5)
