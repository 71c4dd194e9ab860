"""Synthetic statements for parts of a year, with the wrong sign, or in another unit."""

import re

import pytest
from pandas import Period
from pytest import approx

from credit_pipeline.core.errors import DataError
from support import Built, write_source

HEADER = "borrower_id,period_start,period_end,filed_date,total_assets,total_liabilities,sales,net_income"


def firm(name, first, spans, *, stated=False, season=(1,), sales=True, units=None):
    """Each span is the months from the last period's end, and those covered. A year earns 5% of assets."""
    end, lines = Period(first, "M"), []
    for place, (later, months) in enumerate(spans):
        end += later
        unit = (units or {}).get(place, 1)
        weights = (season[((end - back).month - 1) * len(season) // 12] for back in range(months))
        years = sum(weights) * len(season) / sum(season) / 12 * unit
        start = (end - months + 1).start_time.date() if stated else ""
        amounts = f"{8e6 * unit:f},{5e6 * unit:f},{f'{8e6 * years:f}' if sales else ''},{4e5 * years:f}"
        lines.append(f"{name},{start},{end.end_time.date()},{(end + 1).end_time.date()},{amounts}")
    return lines


TO_DATE = [(3, 3), (3, 6), (3, 9), (3, 12)]
AMONG = [(3, 3), (3, 3), (3, 3), (3, 12)]
SHAPES = {
    "quarters": ("2021-12", [(3, 3)] * 8),
    "months": ("2022-06", [(1, 1)] * 18),
    "halves": ("2021-12", [(6, 6)] * 4),
    "to_date": ("2021-12", TO_DATE + TO_DATE[:3]),
    "to_date_from_july": ("2021-06", TO_DATE * 2 + TO_DATE[:1]),
    "half_and_year": ("2021-12", [(6, 6), (6, 12), (6, 6)]),
    "year_among_quarters": ("2021-12", AMONG + AMONG[:2]),
    "years_then_quarters": ("2020-12", [(12, 12)] * 2 + [(3, 3)] * 4),
    "a_year_then_quarters": ("2021-12", [(12, 12)] + [(3, 3)] * 4),
    "missing_quarter": ("2021-12", [(3, 3), (3, 3), (6, 3)] + [(3, 3)] * 3),
    "new_year_end": ("2019-12", [(12, 12), (12, 12), (6, 6), (12, 12)]),
    "new_year_end_overlapping": ("2020-12", [(12, 12), (12, 12), (6, 12)]),
    "long_year": ("2019-12", [(12, 12), (12, 12), (18, 18)]),
}
SEASONS = {"christmas": (1, 1, 1, 2.5), "summer": (1, 3, 4, 1)}


def build(folder, lines, header=HEADER, **more):
    files = {"2024-01.csv": "\n".join([header, *lines])}
    return Built(write_source(folder, "firms", "statements", files, **more), "2024-01", "ratios")


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    lines = [
        line
        for name, shape in SHAPES.items()
        for line in firm(name, *shape) + firm(f"stated_{name}", *shape, stated=True)
    ]
    for name, season in SEASONS.items():
        for shape in "quarters", "to_date", "year_among_quarters":
            lines += firm(f"{name}_{shape}", *SHAPES[shape], season=season)
    lines += firm("no_sales", "2020-12", [(12, 12), (12, 12), (3, 3)], sales=False)
    lines += firm("thousands", "2019-12", [(12, 12)] * 4, units={2: 0.001})
    lines += firm("thousandfold", "2021-12", [(12, 12)] * 2, units={1: 1000})
    lines += firm("restated", *SHAPES["quarters"])
    lines += ["restated,,2023-03-31,2023-11-30,8000000,5000000,2000000,-300000"]
    return build(tmp_path_factory.mktemp("periods"), lines)


def ratios(built, name, columns="net_income_to_assets"):
    return built.rows(f"SELECT {columns} FROM ratios WHERE borrower_id = '{name}' ORDER BY period_end")


@pytest.mark.parametrize("stated", ["", "stated_"])
@pytest.mark.parametrize("shape", SHAPES)
def test_any_periods_give_a_years_income(built, shape, stated):
    *earlier, latest = ratios(built, stated + shape, "net_income_to_assets, excluded")
    assert latest == (approx(0.05, rel=0.005), None)
    assert [income for income, _ in earlier] == approx([0.05] * len(earlier), rel=0.1)  # February is short


@pytest.mark.parametrize("shape", ["quarters", "to_date", "year_among_quarters"])
@pytest.mark.parametrize("season", SEASONS)
def test_a_seasonal_firm_is_added_up_and_not_scaled(built, season, shape):
    assert ratios(built, f"{season}_{shape}")[-1] == approx((0.05,))


def test_a_year_is_made_of_the_quarters_as_they_stood_at_the_filing(built):
    assert ratios(built, "restated")[-2:] == [approx((0.05,)), approx((0,))]


def test_growth_is_over_the_twelve_months_before(built):
    assert ratios(built, "christmas_quarters", "sales_growth, net_income_growth")[-1] == approx((0, 0))


def test_an_inferred_period_is_warned_of_with_the_remedy(built):
    inferred = built.note("statement_period_inferred")
    assert "`date_trunc('year', period_end)`" in inferred
    assert '"stated_' not in inferred


def test_the_remedy_ends_the_warning(tmp_path):
    lines = [line.replace(",,", ",") for line in firm("quarters", *SHAPES["quarters"])]
    derived = {"period_start": {"transformLogic": "period_end + 1 - INTERVAL 3 MONTH"}}
    built = build(tmp_path, lines, HEADER.replace("period_start,", ""), properties=derived)
    assert (ratios(built, "quarters")[-1], built.note("statement_period_inferred")) == (approx((0.05,)), "")


def test_trailing_years_are_told_from_quarters_by_a_yearly_statement(tmp_path):
    built = build(tmp_path, firm("ltm", "2020-12", [(12, 12)] * 2 + [(3, 12)] * 4))
    assert ratios(built, "ltm") == [approx((0.05,))] * 6


def test_trailing_years_alone_are_warned_of_and_the_remedy_fits_each_year_once(tmp_path):
    lines = [line.replace(",,", ",") for line in firm("ltm", "2021-12", [(3, 12)] * 8)]
    header, remedy = HEADER.replace("period_start,", ""), "period_end + 1 - INTERVAL 1 YEAR"
    [warning] = [note for note in build(tmp_path, lines, header).said if note.level == "warning"]
    assert (warning.code, f"`{remedy}`" in warning.text) == ("statement_period_inferred", True)
    built = build(tmp_path, lines, header, properties={"period_start": {"transformLogic": remedy}})
    assert ratios(built, "ltm") == [approx((0.05,))] * 8
    assert not built.note("statement_period_inferred")
    assert built.rows("SELECT statements FROM ratio_rules WHERE rule = 'overlapping'") == [(6,)]


def test_with_no_sales_to_go_by_the_flows_are_not_used(built):
    found = ratios(built, "no_sales", "net_income_to_assets, excluded")
    assert found == [(0.05, None), (0.05, None), (None, "unknown_period")]
    assert re.match(r'1 .*"no_sales".*2023-03-31', built.note("statement_period_unknown"))


def test_a_statement_in_another_unit_is_outside_the_model_and_gives_no_growth(built):
    columns = "excluded, sales_growth"
    assert ratios(built, "thousands", columns) == [(None, None), (None, 0), ("odd_unit", None), (None, None)]
    assert ratios(built, "thousandfold", columns) == [(None, None), ("odd_unit", None)]
    assert re.match(r'2 .*"thousandfold".*2023-12-31', built.note("statement_unit"))


def test_one_default_is_fitted_on_once_however_often_the_firm_reports(tmp_path):
    lines = firm("quarters", "2018-12", [(3, 3)] * 12) + firm("to_date", "2018-12", TO_DATE * 3)
    built = build(tmp_path, [f"{line},2022-06-15" for line in lines], f"{HEADER},default_date")
    fitted = "SELECT borrower_id, count(*) FROM ratios WHERE excluded IS NULL AND defaulted_1y GROUP BY 1"
    assert max(dict(built.rows(fitted)).values()) == 1


COSTS = "borrower_id,period_end,filed_date,total_assets,sales,cost_of_goods_sold,ebit,interest_expense"
NEGATIVE = ["N0,2023-09-30,2023-12-15,5000000,7000000,-4000000,600000,-150000"]
MARGINS = "gross_profit_to_assets, interest_cover"


def test_negative_costs_give_no_ratio_until_the_remedy_is_followed(tmp_path):
    built = build(tmp_path, NEGATIVE, COSTS)
    assert ratios(built, "N0", MARGINS) == [(None, None)]
    assert built.failed == {
        "cost_of_goods_sold_is_not_negative": False,
        "interest_expense_is_not_negative": False,
    }
    assert "transformLogic: -interest_expense" in str(built.checks["interest_expense_is_not_negative"])
    turned = {
        name: {"physicalName": name, "transformLogic": f"-{name}"}
        for name in ("cost_of_goods_sold", "interest_expense")
    }
    built = build(tmp_path, NEGATIVE, COSTS, properties=turned)
    assert (ratios(built, "N0", MARGINS), built.failed) == ([(0.6, 4)], {})


def test_sales_written_as_credits_block_the_month(tmp_path):
    with pytest.raises(DataError, match=r"(?s)row 2.*transformLogic: -sales"):
        build(tmp_path, ["N0,2023-09-30,2023-12-15,5000000,-7000000,4000000,-600000,150000"], COSTS)


def test_the_id_made_for_a_statement_is_that_of_release_0_2(tmp_path):
    built = build(tmp_path, [NEGATIVE[0].removeprefix("N0,")], COSTS.removeprefix("borrower_id,"))
    assert built.rows("SELECT borrower_id FROM ratios") == [("f0dda66595eb07f0-1",)]
    assert built.note("statement_taken_as_year").startswith("1 ")
