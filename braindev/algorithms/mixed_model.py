"""A linear mixed model of cell means with random intercepts, and its tests."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, sparse, special
from scipy.sparse.csgraph import connected_components

from braindev.core.arrays import Array, Floats

# The REML criterion of cell means with random intercepts, in time linear in the rows.
#
# The first factor, which has the most levels, is eliminated in closed form. What the other factors
# link falls into independent clusters, such as plates, and each is a separate small matrix.


class Profile(NamedTuple):
    """The -2 log likelihood at each set of variance ratios, and the estimates that go with it."""

    criterion: Floats
    residual: Floats
    means: Floats
    information: Floats


def indicators(levels: Array, count: int | None = None) -> Any:
    """Return a sparse matrix with a column for each level, and a 1 at each row's level."""
    rows = np.arange(len(levels))
    shape = (len(levels), count or levels.max() + 1)
    return sparse.csr_array((np.ones(len(levels)), (rows, levels)), shape)


class Criterion:
    """The REML criterion of some values, as a function of the variance ratios.

    `cells` and each of `factors` give every row a level, numbered from 0 without gaps.
    """

    def __init__(self, values: Floats, cells: Array, factors: Sequence[Array]) -> None:
        first, *others = factors
        fixed = sparse.hstack([indicators(cells), sparse.csr_array(values[:, None])], "csr")
        self.freedom = len(values) - cells.max() - 1
        in_cluster, across_clusters, self._factor_of = _random_columns(_clusters(factors), others)
        left, right = (
            sparse.hstack([across_clusters, fixed], "csr"),
            sparse.hstack([in_cluster, fixed], "csr"),
        )
        members, counts = indicators(first).T.tocsr(), np.bincount(first)
        left_sums, right_sums = members @ left, members @ right
        self._sizes = np.unique(counts)
        self._between = np.array(
            [
                (left_sums[counts == n].T @ right_sums[counts == n]).toarray() / n
                for n in self._sizes
            ]
        )
        self._within = (left.T @ right).toarray() - self._between.sum(axis=0)
        self._how_many = (counts == self._sizes[:, None]).sum(axis=1)

    def __call__(self, ratios: Floats) -> Profile:
        """Return the profile at each row of `ratios`.

        A row has each factor's variance over the residual variance.
        """
        clusters, width = self._factor_of.shape
        inflation = 1 + ratios[:, :1] * self._sizes
        products = self._within + np.tensordot(1 / inflation, self._between, 1)
        log_det = np.log(inflation) @ self._how_many
        fixed = products[:, clusters * width :, width:]
        if width:
            random = products[:, : clusters * width].reshape(len(ratios), clusters, width, -1)
            scaled = ratios[:, self._factor_of, None] * random
            inner = np.eye(width) + scaled[..., :width]
            log_det += np.linalg.slogdet(inner).logabsdet.sum(axis=1)
            solved = np.linalg.solve(inner, scaled[..., width:])
            crossed = products[:, : clusters * width, width:]
            fixed = fixed - crossed.mT @ solved.reshape(crossed.shape)
        information, moments = fixed[:, :-1, :-1], fixed[:, :-1, -1]
        means = np.linalg.solve(information, moments[..., None])[..., 0]
        squares = fixed[:, -1, -1] - (means * moments).sum(axis=1)
        residual = np.maximum(squares, np.finfo(float).tiny) / self.freedom
        log_det += np.linalg.slogdet(information).logabsdet
        criterion = log_det + self.freedom * (1 + np.log(2 * np.pi * residual))
        return Profile(criterion, residual, means, information)


def _clusters(factors: Sequence[Array]) -> Array:
    """Return the cluster of each row.

    Rows that share no level, even by way of other rows, are independent and in different clusters.
    """
    links = sparse.hstack([indicators(levels) for levels in factors], "csr")
    cluster_of_level: Array = connected_components(links.T @ links, directed=False)[1]
    return cluster_of_level[factors[0]]


def _random_columns(clusters: Array, factors: Sequence[Array]) -> tuple[Any, Any, Array]:
    """Return the indicators of the levels numbered within their clusters, and across them.

    The third array, [cluster, column], has the factor of each column, counted from 1.
    """
    rows, count = len(clusters), clusters.max() + 1
    if not factors:
        return sparse.csr_array((rows, 0)), sparse.csr_array((rows, 0)), np.zeros((count, 0), int)
    places, owners = [], list[int]()
    for index, levels in enumerate(factors, 1):
        pairs, rank = np.unique(clusters * np.int64(rows) + levels, return_inverse=True)
        within = rank - np.searchsorted(pairs // rows, clusters)
        places.append(len(owners) + within)
        owners += [index] * (within.max() + 1)
    width = len(owners)
    in_cluster = sum(indicators(place, width) for place in places)
    across_clusters = sum(indicators(clusters * width + place, count * width) for place in places)
    return in_cluster, across_clusters, np.tile(owners, (count, 1))


# Cell means with random intercepts: REML, and Satterthwaite's degrees of freedom.
#
# The tests are those of lmerTest (Kuznetsova, Brockhoff and Christensen 2017). No Python library
# will do: statsmodels lacks Satterthwaite's method, and `anova_type3` of mixedlm 1.3.0 tests each
# coefficient alone. This fit uses the nesting of cultures in blocks, so its time is linear in them.

# The search is over log(1 + ratio × rows in a level), in which the criterion is nearly quadratic.
_STARTS = (0.2, 2.0, 5.0)
_POINTS_AT_ONCE = 27
_FARTHEST = 18.0
_SLOPE_STEP, _CURVATURE_STEP = 1e-4, 5e-3
_TINY = 1e-9


class NoResidual(Exception):
    """The model leaves nothing unexplained, against which to judge an effect."""


class FTest(NamedTuple):
    statistic: float
    df1: int
    df2: float
    p: float


class Estimate(NamedTuple):
    """The estimate of a contrast, with its standard error, 95% interval and two-sided p-value."""

    estimate: float
    se: float
    df: float
    ci_low: float
    ci_high: float
    p: float


class Layout:
    """Which variances a design can estimate, whatever the values are.

    `cells` and each of `factors` give every row a level. The first factor has the most levels.
    """

    def __init__(self, cells: Array, factors: Mapping[str, Array]) -> None:
        self.cells = cells
        self.factors = {k: np.unique(v, return_inverse=True)[1] for k, v in factors.items()}
        self.freedom = len(cells) - cells.max() - 1
        members = [indicators(v) for v in (np.arange(len(cells)), *self.factors.values())]
        counts, in_cells = np.bincount(cells), indicators(cells)
        shares = [(each.T @ in_cells).toarray() / np.sqrt(counts) for each in members]
        squares = [each.T @ each for each in shares]
        self._loads = np.array(squares) / np.sqrt(np.outer(counts, counts))
        # The inner products of the factors' covariance patterns, once the cell means are out.
        overlap = np.zeros((len(members), len(members)))
        for i, j in itertools.combinations_with_replacement(range(len(members)), 2):
            shared = members[i].T @ members[j]
            overlap[i, j] = overlap[j, i] = (
                (shared.data**2).sum()
                - 2 * (shares[i] * (shared @ shares[j])).sum()
                + (squares[i] * squares[j]).sum()
            )
        kept, self._aliases = [0], dict[str, Floats]()
        for index, name in enumerate(self.factors, 1):
            alias = np.eye(len(members))[index]
            alias[kept] = -np.linalg.lstsq(overlap[np.ix_(kept, kept)], overlap[kept, index])[0]
            if alias @ overlap[index] > _TINY * (1 + overlap[index, index]):
                kept.append(index)
            else:
                self._aliases[name] = alias
        self.estimable = [name for name in self.factors if name not in self._aliases]

    def confounder(self, contrasts: Floats) -> str | None:
        """Return a factor whose variance these contrasts need and the design cannot estimate.

        The result is None if there is no such factor.
        """
        loads = ((contrasts @ self._loads) * contrasts).sum(axis=2)
        needed = (k for k, alias in self._aliases.items() if np.abs(alias @ loads).max() > 1e-6)
        return next(needed, None)


@dataclass(frozen=True)
class Fit:
    """A fitted mixed model: the cell means, their covariance, and each factor's variance.

    `slopes` are those of `covariance` along the variances' independent errors, per SD.
    """

    means: Floats
    covariance: Floats
    variances: dict[str, float]
    residual: float
    criterion: float
    freedom: int
    slopes: Floats

    @property
    def total_sd(self) -> float:
        return float(np.sqrt(self.residual + sum(self.variances.values())))

    def _df(self, contrasts: Floats) -> Floats:
        """Return Satterthwaite's degrees of freedom for each contrast."""
        variance = ((contrasts @ self.covariance) * contrasts).sum(axis=1)
        change = ((contrasts @ self.slopes) * contrasts).sum(axis=2) / variance
        df: Floats = 2 / (2 / self.freedom + (change**2).sum(axis=0))
        return df

    def estimate(self, contrast: Floats) -> Estimate:
        """Estimate one contrast of the cell means, and test it against 0."""
        value, se = contrast @ self.means, np.sqrt(contrast @ self.covariance @ contrast)
        df = self._df(contrast[None])[0]
        half, p = se * special.stdtrit(df, 0.975), 2 * special.stdtr(df, -abs(value) / se)
        return Estimate(*map(float, (value, se, df, value - half, value + half, p)))

    def test(self, contrasts: Floats) -> FTest:
        """Test that all the contrasts are 0.

        Fai and Cornelius's rule joins the degrees of freedom of their independent parts.
        """
        variances, rotation = np.linalg.eigh(contrasts @ self.covariance @ contrasts.T)
        parts = rotation.T @ contrasts
        statistic, part_dfs = float(np.mean((parts @ self.means) ** 2 / variances)), self._df(parts)
        if np.ptp(part_dfs) < 1e-3 * part_dfs.min():
            df = part_dfs.mean()
        else:
            df = 2.0 if part_dfs.min() <= 2 else 2 + 1 / np.mean(1 / (part_dfs - 2))
        p = special.fdtrc(len(parts), df, statistic)
        return FTest(statistic, len(parts), float(df), float(p))


def fit(values: Floats, layout: Layout) -> Fit:
    """Fit a linear mixed model by REML. Raises NoResidual if the design leaves no residual."""
    cell_means = np.bincount(layout.cells, values) / np.bincount(layout.cells)
    centred = values - cell_means[layout.cells]
    scale = np.abs(centred).max()
    if scale <= 1e-13 * np.abs(values).max():
        raise NoResidual
    surface = _Surface(centred / scale, layout)
    best = surface.minimum()
    if (best > _FARTHEST - 1).any():
        raise NoResidual
    profile = surface.at(best[None])
    residual = float(profile.residual[0] * scale**2)
    return Fit(
        cell_means + scale * profile.means[0],
        scale**2 * _covariances(profile)[0],
        dict(zip(layout.estimable, map(float, residual * surface.ratios(best)), strict=True)),
        residual,
        float(profile.criterion[0] + 2 * layout.freedom * np.log(scale)),
        layout.freedom,
        scale**2 * surface.slopes(best),
    )


def _covariances(profile: Profile) -> Floats:
    """Return the covariance matrix of the cell means, for each set of variance ratios."""
    covariances: Floats = profile.residual[:, None, None] * np.linalg.inv(profile.information)
    return covariances


class _Surface:
    """The criterion over the variances that can be estimated, with the residual profiled out."""

    def __init__(self, values: Floats, layout: Layout) -> None:
        first = next(iter(layout.factors))
        names = list(dict.fromkeys([first, *layout.estimable]))
        self._criterion = Criterion(values, layout.cells, [layout.factors[n] for n in names])
        self._sizes = np.array([np.bincount(layout.factors[n]).max() for n in layout.estimable])
        self._placing = np.eye(len(names))[len(names) - len(self._sizes) :]

    def ratios(self, points: Floats) -> Floats:
        """Return the variance ratios at these points of the search."""
        ratios: Floats = np.expm1(points) / self._sizes
        return ratios

    def at(self, points: Floats) -> Profile:
        """Return the profile at these points of the search, a few at a time to spare memory."""
        ratios = self.ratios(points) @ self._placing
        batches = np.array_split(ratios, -(-len(ratios) // _POINTS_AT_ONCE))
        return Profile(*map(np.concatenate, zip(*map(self._criterion, batches), strict=True)))

    def minimum(self) -> Floats:
        """Return the point at which the criterion is least, searching from the best of a grid."""
        count = len(self._sizes)
        if not count:
            return np.zeros(0)
        starts = np.array(list(itertools.product(_STARTS, repeat=count)))
        heights = self.at(starts).criterion
        steps = _SLOPE_STEP * np.vstack([np.zeros(count), np.eye(count), -np.eye(count)])

        def with_slope(point: Floats) -> tuple[float, Floats]:
            """Return the criterion minus that of the start, and its numerical gradient."""
            criteria = self.at(point + steps).criterion - heights.min()
            return criteria[0], (criteria[1 : count + 1] - criteria[count + 1 :]) / (
                2 * _SLOPE_STEP
            )

        best: Floats = optimize.minimize(
            with_slope,
            starts[heights.argmin()],
            method="L-BFGS-B",
            jac=True,
            bounds=[(0, _FARTHEST)] * count,
            options={"ftol": 1e-12, "gtol": 1e-6},
        ).x
        return np.where(best > 1e-6, best, 0)

    def slopes(self, best: Floats) -> Floats:
        """Return the `slopes` of a `Fit`, at the best point.

        A variance of 0 counts as known, as in lmerTest.
        """
        steps = _CURVATURE_STEP * np.eye(len(best))[best > 0]
        count = len(steps)
        if not count:
            return 0 * _covariances(self.at(best[None]))
        signs = [(1, 1), (1, -1), (-1, 1), (-1, -1)]
        corners = np.array([a * steps[:, None] + b * steps for a, b in signs])
        heights = self.at(best + corners.reshape(-1, len(best))).criterion.reshape(4, count, count)
        curvature = (heights[0] - heights[1] - heights[2] + heights[3]) / (2 * _CURVATURE_STEP) ** 2
        around = _covariances(self.at(best + np.vstack([steps, -steps])))
        change = (around[:count] - around[count:]) / (2 * _CURVATURE_STEP)
        sharpness, directions = np.linalg.eigh(curvature)
        errors = directions * np.sqrt(2 / np.maximum(sharpness, 1e-6))
        return np.tensordot(errors.T, change, 1)


# The hypotheses of two crossed factors, as contrasts of the cells that have values.
#
# With no empty cell they are of type III. Each function takes every cell's level of both factors,
# numbered from 0 without gaps.


def _additive(first: Array, second: Array) -> Floats:
    """Return the design matrix of the two factors without their interaction."""
    return np.hstack([np.eye(first.max() + 1)[first], np.eye(second.max() + 1)[second]])


def main_effect(factor: Array, other: Array) -> Floats | None:
    """Return the contrasts of each level of `factor` minus its first level.

    They come from an additive fit in which all cells weigh alike. The result is None if the cells
    do not link all levels, as when two groups share no age.
    """
    design = _additive(factor, other)
    levels = np.eye(design.shape[1])
    wanted = levels[1 : factor.max() + 1] - levels[0]
    contrasts: Floats = wanted @ np.linalg.pinv(design, 1e-10)
    return contrasts if np.allclose(contrasts @ design, wanted) else None


def interaction(first: Array, second: Array) -> Floats:
    """Return the contrasts of each cell minus what the first row and column predict for it.

    Where cells of that row or column are empty, others stand in for them.
    """
    design, basis = _additive(first, second), list[int]()
    for cell in np.argsort((first > 0) & (second > 0), kind="stable"):
        if np.linalg.matrix_rank(design[[*basis, cell]]) > len(basis):
            basis.append(cell)
    others = np.setdiff1d(np.arange(len(design)), basis)
    contrasts = np.eye(len(design))[others]
    contrasts[:, basis] = -np.round(design[others] @ np.linalg.pinv(design[basis]))
    return contrasts
