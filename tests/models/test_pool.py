"""A synthetic book whose small borrowers are drawn as one sum, against its exact distribution."""

import numpy as np
import pytest
from pandas import DataFrame
from pandas.testing import assert_frame_equal
from pytest import approx
from scipy import stats

from credit_pipeline import capital
from credit_pipeline.models.capital import _simulation
from credit_pipeline.models.factors import NORMAL, Factor

POINTS = 2**15
YEARS = np.linspace(-6, 7, 131)
# Groups of like borrowers: how many, their loss in whole units, and their PD.
GROUPS = [
    *((900, 11, 0.031), (700, 17, 0.012), (500, 23, 0.02), (400, 38, 0.0122)),
    *((150, 53, 0.05), (80, 97, 0.004), (12, 310, 0.01), (2, 900, 0.003)),
]


def book_of(groups, correlation):
    table = DataFrame(groups, columns=["count", "exposure", "pd"]).rename_axis("group").reset_index()
    return table.loc[table.index.repeat(table.pop("count"))].assign(lgd=1.0, correlation=correlation)


def exact(groups, correlation, factor=NORMAL, lgd=None):
    """The probability of each loss, and each group's loss jointly with it, from the generating function."""
    losses, counts = np.arange(POINTS), np.array(groups)[:, :1]
    severities = np.array([losses == loss for _, loss, _ in groups], float)
    if lgd:
        severities = np.diff([lgd.cdf((losses + 0.5) / loss) for _, loss, _ in groups], prepend=0)
    # The sum of many losses has no higher frequencies.
    plain, weighted = (np.fft.rfft(each)[:, :1200] for each in (severities, severities * losses))
    rates = factor.default_rates(np.array(groups)[:, 2], correlation, YEARS[:, None])[..., None]
    waves = 0
    for pd, weight in zip(rates, stats.norm.pdf(YEARS) / stats.norm.pdf(YEARS).sum(), strict=True):
        own = 1 - pd + pd * plain
        whole = weight * np.exp((counts * np.log(own)).sum(axis=0))
        waves += whole * np.vstack([np.ones(1200), counts * pd * weighted / own])
    # A smooth end to the frequencies blurs only the few losses of the best years, some of them to below 0.
    found = np.fft.irfft(waves * np.exp(-((np.arange(1200) / 800) ** 8)), POINTS)
    found[:, 0], found[:, -2000:] = found[:, 0] + found[:, -2000:].sum(axis=1), 0
    return found[0], found[1:]


def measures(total, parts, level):
    """VaR, and each group's share of it and of the shortfall."""
    var = int(np.searchsorted(total.cumsum(), level))
    atom = (total[: var + 1].sum() - level) / total[var]
    return (
        var,
        parts[:, var] / total[var],
        (parts[:, var + 1 :].sum(axis=1) + atom * parts[:, var]) / (1 - level),
    )


@pytest.fixture
def pooled(monkeypatch):
    """How many borrowers each simulation pools."""
    find, counts = _simulation.find_pool, []

    def counting(*arguments):
        found = find(*arguments)
        counts.append(found.members.sum() if found else 0)
        return found

    monkeypatch.setattr(_simulation, "find_pool", counting)
    return counts


@pytest.mark.parametrize(
    ("correlation", "factor", "lgd_variance", "sectors"),
    [
        (0.0, NORMAL, 0, False),
        (0.02, NORMAL, 0, False),
        (0.12, NORMAL, 0, False),
        (0.05, NORMAL, 0, True),
        (0.02, Factor("gamma", 4), 0, False),
        (0.03, NORMAL, 0.25, False),
    ],
)
def test_the_figures_and_the_shares_are_the_exact_ones(pooled, correlation, factor, lgd_variance, sectors):
    groups = [(2 * count, loss, pd) for count, loss, pd in GROUPS] if correlation == 0 else GROUPS
    book = book_of(groups, correlation).assign(lgd=0.6 if lgd_variance else 1.0)
    options = {"factor": factor.family, "factor_shape": factor.shape, "lgd_variance": lgd_variance}
    if sectors:  # which move as one
        book, options = book.assign(sector=np.arange(len(book)) % 3), options | {"sector_correlation": 1}
    total, parts = exact(groups, correlation, factor, stats.beta(1.8, 1.2) if lgd_variance else None)
    found = capital.simulation(book, scenarios=100_000, **options)
    assert pooled[0] > len(book) / 2
    for level, row in found.distribution.loc[[0.05, 0.5, 0.9, 0.99, 0.999, 0.9997]].iterrows():
        var, _, in_tail = measures(total, parts, level)
        assert row["var"] == approx(var, abs=3.5 * row.var_standard_error + 1)
        assert row.expected_shortfall == approx(in_tail.sum(), abs=3.5 * row.shortfall_standard_error)
    _, at_var, in_tail = measures(total, parts, 0.999)
    shares = found.contributions.groupby(book.group.values).sum()
    # With no correlation the shares rest on the draws alone, and vary by about 0.6% from seed to seed.
    close = 0.01 if correlation else 0.02
    assert list(shares.capital + shares.expected_loss)[:5] == approx(list(at_var)[:5], rel=close)
    assert list(shares.expected_shortfall)[:5] == approx(list(in_tail)[:5], rel=close)
    assert list(shares.expected_shortfall) == approx(list(in_tail), rel=0.05)


def test_over_many_seeds_the_misses_are_the_stated_error(pooled):
    book, (var, _, in_tail) = book_of(GROUPS, 0.03), measures(*exact(GROUPS, 0.03), 0.999)
    found = [capital.simulation(book, seed=seed, scenarios=4096, threads=1) for seed in range(100)]
    assert min(pooled) > len(book) / 2
    for figure, error, right in (
        ("var", "var_standard_error", var),
        ("expected_shortfall", "shortfall_standard_error", in_tail.sum()),
    ):
        misses = np.array([getattr(each, figure) - right for each in found])
        stated = np.sqrt(np.mean([getattr(each, error) ** 2 for each in found]))
        assert np.sqrt(np.mean(misses**2)) == approx(stated, rel=0.25)
        assert abs(misses.mean()) < 0.35 * stated


def test_equal_loans_keep_their_steps_and_plain_sampling_pools_nothing(pooled):
    equal = capital.simulation(book_of([(3000, 1000, 0.02)], 0.05), scenarios=2000)
    capital.simulation(book_of(GROUPS, 0.05), scenarios=2000, importance_sampling=False)
    assert pooled == [0] and (equal.distribution["var"] % 1000 == 0).all()


def test_threads_change_nothing(pooled):
    book = book_of(GROUPS, 0.1).eval("sector = group % 3")
    one, two = (capital.simulation(book, sector_correlation=0.4, scenarios=60_000, threads=n) for n in (1, 2))
    assert min(pooled) > 0
    assert_frame_equal(one.distribution, two.distribution, check_exact=True)
    assert_frame_equal(one.contributions, two.contributions, check_exact=True)


def test_where_var_is_the_whole_books_loss_each_loan_bears_its_own(pooled):
    exposure = np.random.default_rng(0).lognormal(10, 0.5, 3000)
    book = DataFrame({"exposure": exposure, "pd": 0.5, "lgd": 0.45, "correlation": 0.6})
    shares = capital.simulation(book).contributions.capital
    assert pooled[0] > 0
    assert list(shares) == approx(list(exposure * 0.45 * 0.5), rel=0.06)
