"""A project's own tables, in SQL and in Python, on a month of five assets."""

import json

import pytest

from credit_pipeline.core.errors import DataError
from short_chain import shorten
from support import Built, cli, refresh, rows, snapshot, write_settings, write_snapshots

MONTH = "2024-01"
BY_RATING = (
    "-- Balance by rating.\nSELECT rating, sum(balance) AS balance\nFROM loans GROUP BY ALL ORDER BY rating"
)
CONTRACT = """
schema:
  - name: by_rating
    properties:
      - {name: rating, logicalType: string, primaryKey: true}
      - {name: balance, logicalType: number, required: true, logicalTypeOptions: {maximum: %s}}
    quality:
      - {name: is_small, severity: %s, implementation: {holds: balance < 5000}}
"""


@pytest.fixture
def project(tmp_path, monkeypatch):
    shorten(monkeypatch)
    return write_snapshots(tmp_path, {f"{MONTH}.csv": snapshot(20)})


def write(project, **files):
    for name, text in files.items():
        stem, _, suffix = name.rpartition("_")
        path = project / ("tables" if suffix in ("sql", "yaml") else "") / f"{stem}.{suffix}"
        path.parent.mkdir(exist_ok=True)
        path.write_text(text)
    return project


def plugin(project, body, **files):
    write(project, mine_py=f"from credit_pipeline.plugins import table\n{body}", **files)
    return write_settings(project, plugins=["mine"])


def failure(project, asset):
    check = Built(project, MONTH, asset).manifests[asset].output.checks[0]
    assert not check.passed
    return check.message


def test_sql_and_python_read_each_other_and_an_edit_computes_just_what_follows(project):
    write(
        project, by_rating_sql=BY_RATING, dated_sql="SELECT $month_end AS day, '$month' AS a, n FROM counted"
    )
    body = """
from scales import TIMES
@table(files=["weights.json"])
def weighted(by_rating, files, month):
    import json
    weights = json.loads(files["weights.json"])
    balance = by_rating.set_index("rating").balance
    return (TIMES * balance * balance.index.map(weights)).rename(month)
@table
def counted(loans):
    return loans.groupby("rating").size().rename("n")
"""
    plugin(project, body, scales_py="TIMES = 2", weights_json='{"A": 1, "B": 0.5}')
    refresh(project, MONTH)
    assert rows(project, 'SELECT rating, "2024-01" FROM weighted') == [("A", 20_000), ("B", 10_000)]
    assert rows(project, "FROM dated") == [(MONTH, "2024-01-31", "$month", 10)] * 2

    write(
        project, by_rating_sql=BY_RATING.replace("sum(", "-- A remark\n sum("), scales_py="TIMES = 2  # twice"
    )
    assert refresh(project, MONTH) == []
    write(project, by_rating_sql=BY_RATING.replace("sum", "max"))
    assert set(refresh(project, MONTH)) == {"by_rating", "weighted", "report"}
    write(project, weights_json='{"A": 3, "B": 0.5}')
    assert set(refresh(project, MONTH)) == {"weighted", "report"}
    write(project, scales_py="TIMES = 5")
    assert set(refresh(project, MONTH)) == {"weighted", "counted", "report"}
    assert rows(project, 'SELECT "2024-01" FROM weighted') == [(15_000,), (2500,)]
    assert "Plugin changed: scales.py" in cli("history", "--project", project).stdout

    for path in (*project.glob("*.py"), *project.glob("tables/*")):
        path.unlink()
    rebuilt = json.loads(cli("rebuild", MONTH, "--revision", 1, "--json", "--project", project).stdout)
    outcomes = {table["table"]: table["outcome"] for table in rebuilt["tables"]}
    assert (outcomes["weighted"], rebuilt["identical"], rebuilt["changed_code"]) == ("identical", True, [])


@pytest.mark.parametrize(
    ("sql", "said"),
    [
        ("-- About\nSELECT 1,\n  FROM WHERE", "line 3: Parser Error"),
        ("SELECT\n  rating,\n  balanse\nFROM loans", 'line 3: Binder Error: Referenced column "balanse"'),
        ("SELECT 1\nFROM loanz", 'line 2: there is no table "loanz". Did you mean "loans"?'),
        ("SELECT 1\nFROM loans WHERE month = '2024-01'", "has no column month"),
        ("SELECT 1,\n CAST(rating AS INT) FROM loans", "line 2: Conversion Error"),
        ("SELECT 1; SELECT 2", "line 1: the file must hold one SELECT"),
        ("DROP TABLE loans", "line 1: the file must hold one SELECT"),
        ("", "line 1: the file must hold one SELECT"),
        ("SELECT 1\nFROM read_csv('rates.csv')", "line 2: read_csv reads what is not versioned"),
        ("FROM 'rates.csv'", 'there is no table "rates.csv"'),
        ("SELECT 1,\n current_date AS day", "line 2: current_date would give other rows"),
        ("FROM loans\nUSING SAMPLE 3", "line 2: a sample with no seed"),
        ("SELECT age(as_of_date) FROM loans", "age would give other rows"),
        ("SELECT\n$month_start", "line 2: there is no $month_start"),
        ("SELECT INTERVAL 3 DAY AS late", "late is a duration"),
        ("FROM loans_provenance", "outside the month's data versions"),
        ("SELECT 1 AS month", "gets a column month"),
        ("FROM mine", "it follows from itself"),
    ],
)
def test_a_mistake_in_sql_names_its_file_and_line(project, sql, said):
    message = failure(write(project, mine_sql=sql), "mine")
    assert message.startswith("tables/mine.sql, line ")
    assert said in message


@pytest.mark.parametrize(
    ("body", "said"),
    [
        (
            "def top(loans):\n    import helper\n    return helper.of(loans)",
            "helper.py, line 2: KeyError: 'size_'",
        ),
        ("def top(loanz): ...", 'mine.py, line 2: there is no table "loanz"'),
        ("def top(loans):\n    return 3", "mine.py, line 2: top must return a pandas DataFrame"),
        (
            "def top():\n    open('rates.csv').read()",
            "mine.py, line 4: PermissionError: rates.csv is not versioned",
        ),
        ("def top(loans):\n    return loans.assign(odd=1j)", "mine.py, line 2: its rows cannot be stored"),
    ],
)
def test_a_mistake_in_a_plugin_names_its_file_and_line(project, body, said):
    plugin(project, f"@table\n{body}", helper_py="def of(loans):\n    return loans['size_']")
    assert said in failure(project, "top")


@pytest.mark.parametrize(
    ("body", "said"),
    [
        ("x = = 1", "mine.py, line 2: invalid syntax"),
        ("import no_such_library", "mine.py, line 2: ModuleNotFoundError"),
        ("K = open('w.json').read()", "mine.py, line 2: PermissionError: w.json is not versioned"),
        (
            "@table\nclass Top: ...",
            "mine.py, line 2: TypeError: @table and @report_section go above a function",
        ),
        ("@table\ndef loans(): ...", 'mine.py, line 2: the name "loans" is one that the pipeline uses'),
        ("@table(files=['../rates.csv'])\ndef top(): ...", "has no file ../rates.csv"),
    ],
)
def test_a_plugin_that_cannot_be_loaded_stops_the_run(project, body, said):
    with pytest.raises(DataError, match=said):
        refresh(plugin(project, body), MONTH)


def test_a_failing_table_blocks_the_month_only_if_it_says_so(project):
    refresh(write(project, broken_sql="SELECT nothing FROM loans", later_sql="FROM broken"), MONTH)
    failed = rows(project, "SELECT asset, blocking FROM checks WHERE NOT passed ORDER BY asset")
    assert failed == [("broken", False), ("later", False)]
    with pytest.raises(DataError, match=r"broken failed the check is_made\. tables/broken\.sql, line 2"):
        refresh(
            write(
                project,
                broken_sql="/* Ours */ -- blocking = true (the committee's wish)\nSELECT nothing FROM loans",
            ),
            MONTH,
        )


@pytest.mark.parametrize(
    ("most", "severity", "failed"),
    [
        (10_000, "warning", {"is_small": False}),
        (9999, "error", {"matches_contract": False, "is_small": True}),
    ],
)
def test_a_contract_checks_the_rows(project, most, severity, failed):
    write(project, by_rating_sql=BY_RATING, by_rating_yaml=CONTRACT % (most, severity))
    built = Built(project, MONTH, "by_rating")
    assert built.failed == failed
    assert "2 of 2 rows fail balance < 5000" in built.checks["is_small"].message


def test_an_installed_plugin_is_kept_as_text_with_its_own_modules(project, tmp_path_factory, monkeypatch):
    site = tmp_path_factory.mktemp("site")
    (site / "bank_models").mkdir()
    write(site / "bank_models", __init___py="", scales_py="TIMES = 2")
    text = "from credit_pipeline.plugins import table\nfrom .scales import TIMES\n"
    write(
        site / "bank_models", totals_py=f"{text}@table\ndef total(loans): return loans[['balance']] * TIMES"
    )
    monkeypatch.syspath_prepend(site)
    refresh(write_settings(project, plugins=["bank_models.totals"]), MONTH)
    assert rows(project, "SELECT sum(balance) FROM total") == [(40_000,)]
    write(site / "bank_models", scales_py="TIMES = 3")
    assert cli("rebuild", MONTH, "--project", project).exit_code == 0
    assert set(refresh(project, MONTH)) == {"total", "report"}


def test_ordinary_results_keep_their_labels_and_no_state_passes_between_tables(project):
    body = """
import functools
import pandas as pd
RATES = {"A": 0.01}
@table
def counts(loans, least=1):
    return loans.groupby("rating").rating.count()
@table
def bands(loans):
    by = [pd.cut(loans.balance, [0, 5000]), loans.as_of_date.dt.to_period("Q")]
    return loans.groupby(by, observed=True).balance.sum()
@table
def by_year():
    return pd.Series({0: 0.1, 2024: 0.2})
def scaled(times):
    RATES["A"] *= times
    return pd.DataFrame([RATES])
doubled, tripled = table(functools.partial(scaled, times=2)), table(functools.partial(scaled, times=3))
@table(blocking=True)
def exceptions():
    return pd.DataFrame(columns=["loans"])
"""
    contract = (
        "schema: [{name: exceptions, properties: [{name: loans, logicalType: number, physicalType: DOUBLE}]}]"
    )
    sample = "/* the bank's */ SELECT $month AS today, 'x' AS k FROM loans USING SAMPLE 1 ROWS (reservoir, 1)"
    built = Built(
        plugin(project, body, exceptions_yaml=contract, sampled_sql=sample),
        MONTH,
        *("counts", "bands", "by_year", "doubled", "tripled", "exceptions", "sampled"),
    )
    assert built.failed == {}
    assert built.rows("SELECT rating, rating_value FROM counts") == [("A", 10), ("B", 10)]
    assert built.rows("FROM bands") == [("(0, 5000]", "2024Q1", 20_000)]
    assert built.rows("FROM by_year") == [(0, 0.1), (2024, 0.2)]
    assert built.rows("SELECT doubled.A AS first, tripled.A AS second FROM doubled, tripled") == [
        (0.02, 0.03)
    ]
    assert built.rows("FROM sampled") == [(MONTH, "x")]


def test_a_stray_contract_an_idle_plugin_and_a_table_out_of_memory_only_warn(project):
    plugin(project, "@table\ndef huge(): raise MemoryError", gone_yaml="schema: []", idle_py="")
    refresh(write_settings(project, plugins=["mine", "idle"]), MONTH)
    failed = rows(project, "SELECT asset FROM checks WHERE NOT passed ORDER BY asset")
    assert failed == [("gone",), ("huge",), ("plugin_idle",)]
    assert refresh(project, MONTH) == ["huge"]  # whose fault may have passed
