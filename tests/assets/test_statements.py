"""From synthetic statements to ratios, a model in force, the book and the command score."""

import io
import shutil

import numpy as np
import pytest
from pandas import DataFrame, read_csv
from pytest import approx

from credit_pipeline.core.errors import DataError
from support import Built, cli, deliver, query, refresh, write_settings, write_snapshots, write_source


def statements(firms=900):
    """Six years, or fewer for a firm that defaults."""
    rng, rows = np.random.default_rng(0), []
    for firm in range(firms):
        own, failed = [], None
        for year in range(2016, 2022):
            leverage, income = rng.standard_normal(2)
            own.append(
                (f"f{firm}", f"{year}-12-31", f"{year + 1}-03-31", 1e6, 6e5 + 1e5 * leverage, 3e4 * income)
            )
            if rng.standard_normal() < -2 + 0.5 * leverage - 0.4 * income:
                failed = f"{year + 1}-10-31"
                break
        rows += [(*row, failed) for row in own]
    columns = "borrower_id period_end filed_date total_assets total_liabilities net_income default_date"
    return DataFrame(rows, columns=columns.split()).round()


def write(folder, table, day="2022-12"):
    return write_source(folder, "firms", "statements", {f"{day}.csv": table.to_csv(index=False)})


def model_of(folder, month):
    return Built(folder, month, "pd_model").rows("SELECT known_by, pinned, document FROM pd_model")[0]


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    folder = write(tmp_path_factory.mktemp("firms"), statements())
    refresh(folder, "2022-12")
    return folder


def score(folder, file, text, *more):
    file.write_text(text)
    result = cli("score", file, "--project", folder, *more)
    assert result.exit_code == 0, result.stderr
    return read_csv(io.StringIO(result.stdout)), result.stderr


def test_each_rule_on_ratios_is_applied_and_counted(tmp_path):
    text = """
        borrower_id,period_start,period_end,filed_date,industry,total_assets,net_income,sales,ebit,interest_expense
        a,,2018-12-31,2019-03-01,Embankments,1000000,10000,500000,60,20
        a,,2019-12-31,2020-03-01,,1000000,30000,600000,60,0
        a,,2018-12-31,2020-06-01,,1000000,-50000,100000,60,20
        gap,,2017-12-31,2018-03-01,,1000000,0,100,,
        gap,,2019-12-31,2020-03-01,,1000000,0,200,,
        nine,2019-04-01,2019-12-31,2020-03-01,,1000000,27500,,,
        stub,2019-10-01,2019-12-31,2020-03-01,,1000000,0,,,
        bank,,2019-12-31,2020-03-01,522110,1000000,0,,,
        zero,,2019-12-31,2020-03-01,,0,5,,,
        old,,2017-12-31,2018-03-01,,1000000,0,,,
    """
    built = Built(write_source(tmp_path, "firms", "statements", {"2020-12.csv": text}), "2020-12", "ratios")
    found = built.rows("""
        SELECT borrower_id, excluded, net_income_to_assets, net_income_growth, sales_growth, interest_cover
        FROM ratios WHERE period_end = '2019-12-31' ORDER BY borrower_id
    """)
    assert found == [
        ("a", None, 0.03, approx(0.02), approx(0.2), None),  # on 2018 as it stood then
        ("bank", "industry", 0, None, None, None),
        ("gap", None, 0, None, None, None),
        ("nine", None, approx(0.036525), None, None, None),
        ("stub", "short_year", 0, None, None, None),
        ("zero", "small", None, None, None, None),
    ]
    once = (
        "after_gap excluded_industry excluded_short_year excluded_small no_interest_expense no_total_assets"
    )
    counts = dict.fromkeys([*once.split(), "restated"], 1) | {"annualised": 2, "unwatched": 9}
    assert dict(built.rows("SELECT rule, statements FROM ratio_rules")) == counts
    assert all(built.note(f"ratio_{rule}").startswith(f"{number} ") for rule, number in counts.items())


def test_statements_filed_and_defaults_dated_after_the_month_change_nothing(tmp_path):
    whole = statements()
    known = whole[whole.filed_date <= "2020-12-31"]
    known = known.assign(default_date=known.default_date.where(known.default_date <= "2020-12-31"))
    first, second = (
        Built(write(tmp_path / day, table, day), "2020-12", "statement_pd")
        for day, table in (("2022-12", whole), ("2020-12", known[::-1]))
    )
    for table in "pd_model", "statement_pd":
        assert first.rows(f"FROM {table} ORDER BY ALL") == second.rows(f"FROM {table} ORDER BY ALL") != []


def test_the_model_changes_only_on_its_cycle(tmp_path):
    write(tmp_path, statements())
    assert model_of(tmp_path, "2021-11") == model_of(tmp_path, "2020-12")
    write_settings(tmp_path, statements={"refit_every_months": 3})
    assert model_of(tmp_path, "2021-11")[0] == "2021-09-30"


def test_a_pinned_model_scores_the_book_and_is_monitored(published, tmp_path):
    table = statements(400)
    riskier = table.assign(total_liabilities=table.total_liabilities + 2e5)
    write(tmp_path, riskier[(riskier.borrower_id != "f1") | (riskier.period_end < "2018")])
    tape = "loan_id,borrower_id,balance,pd\n1,f0,100,\n2,f0,100,\n3,f1,100,0.2"
    write_snapshots(tmp_path, {"2022-12.csv": tape})
    shutil.copy(published / "reports/2022-12/pd_model.json", tmp_path / "approved.json")
    write_settings(
        tmp_path, statements={"pinned_model": "approved.json"}, pd={"order": ["statements", "lender"]}
    )
    built = Built(tmp_path, "2022-12", "book", "pd_monitoring")
    assert built.rows("SELECT model_id FROM pd_model") == [
        (query(published, "FROM pd_model")[0]["model_id"],)
    ]
    [(pd, _), (_, status)] = built.rows(
        "SELECT pd_1y, status FROM statement_pd WHERE borrower_id IN ('f0', 'f1') ORDER BY borrower_id"
    )
    assert status == "stale"
    assert built.rows("SELECT pd, pd_source FROM book ORDER BY loan_id") == [
        *[(pd, "statements")] * 2,
        (0.2, "lender"),
    ]
    drifts = "FROM pd_monitoring WHERE model = 'scorecard' AND check_name = 'stability_index'"
    drift = dict(built.rows(f"SELECT subject, status {drifts}"))
    assert drift.pop("liabilities_to_assets") == drift.pop("pd_1y") == "red"
    assert set(drift.values()) == {"green"}
    (tmp_path / "data_contracts/tape.yaml").unlink()
    with pytest.raises(DataError, match="known by 2022-12-31, which is after 2021-12"):
        model_of(tmp_path, "2021-12")
    (tmp_path / "approved.json").write_text('{"format": 2}')
    with pytest.raises(DataError, match=r"approved\.json is not a PD model"):
        model_of(tmp_path, "2022-12")


def test_with_too_few_defaults_borrowers_take_their_next_pd(tmp_path):
    write(tmp_path, statements(50))
    write_snapshots(tmp_path, {"2022-12.csv": "loan_id,borrower_id,balance,pd\n1,f0,100,0.2"})
    write_settings(tmp_path, pd={"order": ["statements", "lender"]})
    built = Built(tmp_path, "2022-12", "book")
    assert built.rows("SELECT pd, pd_source FROM book") == [(0.2, "lender")]
    assert " 50" in built.note("too_few_defaults_for_model")


def test_score_gives_the_runs_pds_in_the_files_order_with_no_outcomes(published, tmp_path):
    latest = statements(40).drop(columns="default_date").query("period_end == '2021-12-31'")[::-1]
    found, notes = score(published, tmp_path / "new.csv", latest.to_csv(index=False))
    assert list(found) == ["borrower_id", "period_end", "pd_1y", "pd_5y", "grade", "pd_1y_challenger"]
    assert list(found.borrower_id) == list(latest.borrower_id)
    assert f"{len(latest)} ids also in the project" in notes
    run = DataFrame(query(published, "FROM statement_pd")).set_index("borrower_id").loc[found.borrower_id]
    for column in "pd_1y", "pd_5y", "pd_1y_challenger":
        assert list(found[column]) == approx(list(run[column]), rel=1e-9)


def test_score_explains_and_says_what_it_could_not_use(published, tmp_path):
    text = """borrower_id,period_end,total_assets,total_liabilities,net_income
        =x,2022-12-31,1000000,900000,n.k.
        y,2022-12-31,,,
    """
    found, notes = score(published, tmp_path / "new.csv", text.replace(" ", ""), "--explain")
    assert list(found.borrower_id) == ["'=x", "y"]
    assert list(found.pd_1y.isna()) == [False, True]
    assert found.liabilities_to_assets_contribution_1y[0] == 1
    assert 'row 2, column "net_income"' in notes
    assert "1 statement without net_income_to_assets" in notes
    assert "1 statement with none of the model's inputs" in notes


def test_score_without_a_model_says_what_to_do(tmp_path):
    deliver(write_settings(tmp_path), "x", {"new.csv": "period_end\n2022-12-31"})
    result = cli("score", tmp_path / "inbox/x/new.csv", "--project", tmp_path)
    assert (result.exit_code, "credit-pipeline run" in result.stderr) == (1, True)


def test_a_later_price_index_does_not_choose_the_month(tmp_path):
    write(tmp_path, statements(5))
    write_source(tmp_path, "prices", "cpi", {"2025-06.csv": "period,cpi\n2015-01,100\n2025-06,130"})
    assert Built(tmp_path, None, "cpi").manifests["cpi"].month == "2022-12"


@pytest.mark.parametrize(
    ("stated", "years"), [({"history_complete_from": "2018-01"}, [2018, 2019]), ({}, [2019])]
)
def test_no_firm_survives_in_a_year_that_the_source_of_defaults_does_not_cover(tmp_path, stated, years):
    write(tmp_path, statements(20).drop(columns="default_date"))
    events = "borrower_id,default_date\nf3,2018-10-31"
    write_source(tmp_path, "events", "defaults", {"2020-12.csv": events}, **stated)
    known = "SELECT DISTINCT year(filed_date) FROM ratios WHERE defaulted_1y IS NOT NULL ORDER BY 1"
    assert Built(tmp_path, "2022-12", "ratios").rows(known) == [(year,) for year in years]


def test_the_statements_own_defaults_count_from_the_stated_month_and_currencies_in_any_case(tmp_path):
    table = statements(20)
    table = table.assign(currency=np.resize(["USD", "usd", None], len(table)))
    files = {"2022-12.csv": table.to_csv(index=False)}
    write_source(tmp_path, "firms", "statements", files, history_complete_from="2020-01")
    assert Built(tmp_path, "2022-12", "ratios").rows("""
        SELECT min(year(filed_date)) FILTER (defaulted_1y IS NOT NULL), count(net_income_growth) FROM ratios
    """) == [(2020, len(table) - 20)]


def test_a_pinned_model_needs_the_price_index_that_it_was_fitted_with(tmp_path):
    def index(level):
        write_source(tmp_path, "prices", "cpi", {"2022-12.csv": f"period,cpi\n2015-01,{level}"})

    table = statements()
    write(tmp_path, table.assign(total_assets=2e6 - table.total_liabilities))
    index(250)
    (tmp_path / "approved.json").write_text(document := model_of(tmp_path, "2022-12")[2])
    write_settings(tmp_path, statements={"pinned_model": "approved.json"})
    assert model_of(tmp_path, "2022-12") == ("2022-12-31", True, document)
    index(100)
    with pytest.raises(DataError, match="stood at 250 on 2021-03-31, and this project has 100"):
        model_of(tmp_path, "2022-12")


def test_score_adds_quarters_up_to_a_year_and_says_so(published, tmp_path):
    lines = [f"q,2022-{end},8000000,2000000,100000" for end in ("03-31", "06-30", "09-30", "12-31")]
    text = "\n".join(["borrower_id,period_end,total_assets,sales,net_income", *lines])
    found, notes = score(published, tmp_path / "new.csv", text, "--explain")
    assert list(found.net_income_to_assets_value) == approx([0.05] * 4)
    assert "give the source a period_start" in " ".join(notes.split())


def test_score_names_a_wrong_sign_and_refuses_credits_written_as_negative(published, tmp_path):
    header = "borrower_id,period_end,total_assets,total_liabilities,interest_expense\n"
    _, notes = score(published, tmp_path / "new.csv", header + "n,2022-12-31,5000000,3000000,-150000")
    assert "1 row with negative interest_expense, scored without it" in notes
    assert "-interest_expense" in notes
    (tmp_path / "new.csv").write_text(header + "n,2022-12-31,5000000,-3000000,150000")
    result = cli("score", tmp_path / "new.csv", "--project", published)
    assert (result.exit_code, "-total_liabilities" in result.stderr) == (1, True)
