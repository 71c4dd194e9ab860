"""A query opens only the months that it can see, and answers as if it had opened them all."""

import shutil

import pytest

from credit_pipeline.core.duck import connect, session
from credit_pipeline.core.errors import DataError, UsageError
from credit_pipeline.warehouse import query
from credit_pipeline.warehouse.catalogue import catalogue, update_catalogue
from credit_pipeline.warehouse.manifest import Check, Manifest, Output
from credit_pipeline.warehouse.publication import load_revision, publish, revision_path
from credit_pipeline.warehouse.restatements import outdated_months
from credit_pipeline.warehouse.store import Store

MONTHS = ["2024-01", "2024-02", "2024-03", "2024-04"]
MARCH = "month = '2024-03'"


def publish_tables(store, month, tape="first", **selects):
    with session() as connection:
        tables = {name: [store.keep_rows(connection, select)] for name, select in selects.items()}
    outputs = {
        "raw_tape": Output(files={"a.csv": store.keep_text(tape)}, facts={"as_of": {"a.csv": "2024-01-31"}}),
        "made": Output(tables=tables, checks=[Check("adds_up", True, True, month)]),
        "report": Output(files={"report.html": store.keep_text(month)}),
    }
    manifests = {name: Manifest(name, month, {}, {}, "", output) for name, output in outputs.items()}
    publish(store, month, manifests, documents={}, reports=store.root.parent / "reports")


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    """February alone has the table rare, and a wider type and one more column in the table changing."""
    store = Store(tmp_path_factory.mktemp("bank") / "warehouse")
    for number, month in enumerate(MONTHS, 1):
        tables = {
            "book": f"SELECT range AS id, range * {number} AS amount FROM range({number + 1})",
            "capital": f"SELECT range + 2 AS id, {number} AS capital FROM range({5 - number})",
            "changing": f"SELECT {number}.5::DECIMAL(18, 4) AS amount",
        }
        if number == 2:
            tables |= {
                "rare": "SELECT 1 AS id",
                "changing": "SELECT 'x' AS more, 2::DECIMAL(22, 4) AS amount",
            }
        publish_tables(store, month, **tables)
    update_catalogue(store)
    return store


@pytest.fixture
def copy(published, tmp_path):
    return Store(shutil.copytree(published.root, tmp_path / "warehouse"))


@pytest.fixture(scope="module")
def everything(published):
    with connect() as connection:
        for name, select in query.table_queries(published, query.latest_revisions(published)).items():
            connection.execute(f"CREATE VIEW {name} AS {select}")
        yield connection


@pytest.fixture
def opened(monkeypatch):
    months = []

    def load(store, month, number=None):
        months.append(int(month[-2:]))
        return load_revision(store, month, number)

    for module in ("query", "restatements", "catalogue"):
        monkeypatch.setattr(f"credit_pipeline.warehouse.{module}.load_revision", load)
    return months


def answer(result):
    return [(name, str(kind)) for name, kind, *_ in result.description], sorted(result.fetchall(), key=str)


def ask(store, sql):
    with query.run_query(store, sql) as result:
        return answer(result)


ALL = [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("sql", "months"),
    [
        (f"FROM book WHERE {MARCH} AND id > 0", [3]),
        ("FROM Book AS B WHERE '2024-03' = b.MONTH", [3]),
        ("FROM book WHERE month IN ('2024-02', '2024-04', '1999-01')", [2, 4]),
        ("FROM book WHERE month BETWEEN '2024-02' AND '2024-04' AND '2024-04' > month", [2, 3]),
        ("FROM book WHERE month = '1999-01'", [1]),
        (f"FROM checks WHERE {MARCH}", [3]),
        (f"FROM book FULL JOIN capital USING (month, id) WHERE {MARCH}", [3]),
        (f"FROM book b LEFT JOIN capital c ON c.month = b.month AND b.id = c.id WHERE b.{MARCH}", [3]),
        (f"FROM book ANTI JOIN capital USING (month, id) WHERE {MARCH}", [3]),
        (f"FROM book a JOIN book b USING (id) WHERE a.{MARCH} AND b.month = '2024-02'", [2, 3]),
        (f"WITH x AS (FROM book WHERE {MARCH}) SELECT sum(amount) FROM x", [3]),
        (f"FROM changing WHERE {MARCH}", [1, 2, 3]),
        (f"FROM rare WHERE {MARCH}", [2]),
        ("SHOW TABLES", [1, 2]),
        ("DESCRIBE changing", [1, 2]),
        ("SELECT table_name, column_name, data_type FROM information_schema.columns", [1, 2]),
        # Each of these sees more than the month that it names.
        (f"FROM book WHERE {MARCH} OR id = 0", ALL),
        (f"FROM book WHERE NOT {MARCH}", ALL),
        ("FROM book WHERE month NOT IN ('2024-03') AND month NOT BETWEEN '2024-01' AND '2024-01'", ALL),
        ("FROM book WHERE month IN ('2024-03', '2024-' || '01')", ALL),
        (f"FROM book WHERE {MARCH} AND amount < (SELECT avg(amount) FROM book)", ALL),
        (f"FROM (SELECT *, sum(amount) OVER () FROM book) WHERE {MARCH}", ALL),
        (f"SELECT *, sum(amount) OVER () FROM book QUALIFY {MARCH}", ALL),
        (f"FROM book JOIN capital USING (id) WHERE book.{MARCH}", ALL),
        (f"FROM book ANTI JOIN capital USING (id) WHERE {MARCH}", ALL),
        (f"FROM book b LEFT JOIN capital c ON b.{MARCH} AND b.month = b.month", ALL),
        (f"FROM book a ASOF JOIN book b ON a.id = b.id AND a.month > b.month WHERE b.{MARCH}", ALL),
        (f"FROM book WHERE EXISTS (FROM capital WHERE book.{MARCH})", ALL),
        ("FROM book AS b (period, month) WHERE month = '1'", ALL),
        (f"WITH book AS (SELECT '2024-03' AS month, id FROM main.book) FROM book WHERE {MARCH}", ALL),
        (f"FROM book WHERE {MARCH} UNION ALL FROM query_table('book')", ALL),
        ("SELECT column_name, max FROM (SUMMARIZE book)", ALL),
    ],
)
def test_the_answer_is_that_over_all_months(published, everything, opened, sql, months):
    assert ask(published, sql) == answer(everything.execute(sql))
    assert sorted(opened) == months


def test_a_wrong_name_lists_the_tables_of_every_month(published):
    with pytest.raises(UsageError, match="book, capital, changing, checks, publication, rare, report"):
        ask(published, f"FROM boook WHERE {MARCH}")


def test_a_copy_of_the_warehouse_keeps_its_catalogue(copy):
    assert all(catalogue(copy).values())


def test_a_lost_or_damaged_record_of_another_month_is_refused(copy):
    update_catalogue(copy)
    record = revision_path(copy, "2024-01", 1)
    record.write_text(record.read_text().replace("adds_up", "adds_UP"))
    for said in ("is damaged", "is lost"):
        for sql in (f"FROM book WHERE {MARCH}", "SHOW TABLES"):
            with pytest.raises(DataError, match=said):
                ask(copy, sql)
        update_catalogue(copy)
        record.unlink(missing_ok=True)


@pytest.mark.parametrize("text", [None, "", "{}", '{"months": {"2024-01": [1]}}'])
def test_a_stale_or_damaged_catalogue_changes_no_answer(copy, text):
    publish_tables(copy, "2024-04", book="SELECT 7 AS id, 'new' AS added")
    if text is not None:
        (copy.root / "catalogue.json").write_text(text)
    assert ask(copy, "SELECT id, added FROM book WHERE month >= '2024-03' AND id > 2")[1] == [
        (3, None),
        (7, "new"),
    ]


def test_a_correction_is_found_without_reading_the_corrected_months(copy, opened):
    publish_tables(copy, "2024-01", tape="corrected", book="SELECT 1 AS id")
    publish_tables(copy, "2024-02", book="SELECT 1 AS id")
    without = outdated_months(copy, ["2024-04"])
    update_catalogue(copy)
    opened.clear()
    assert outdated_months(copy, ["2024-04"]) == without
    assert [(each.month, each.earlier_month, each.earlier_latest) for each in without] == [
        ("2024-04", "2024-01", 2)
    ]
    assert opened == [4]
