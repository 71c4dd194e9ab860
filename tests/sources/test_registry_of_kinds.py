"""The registry of the kinds of source."""

import pytest

from credit_pipeline.core.duck import connect
from credit_pipeline.core.errors import DataError
from credit_pipeline.core.project import Project
from credit_pipeline.sources.contracts import load_contracts
from credit_pipeline.sources.kinds import KIND_NAMES, KINDS, kind_named, kind_of
from credit_pipeline.sources.reading._dates import month_value
from support import write_source


def test_an_unknown_name_is_an_error(tmp_path):
    for look_up in kind_named, lambda name: kind_of(name, None):
        with pytest.raises(DataError, match='Did you mean "prices"'):
            look_up("price")
    write_source(tmp_path, "quotes", "price", {"2024-03.csv": "date,price"})
    with pytest.raises(DataError, match=r'quotes\.yaml: "price" is not a kind of source'):
        load_contracts(Project.open(tmp_path))


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.shape or kind.name)
def test_an_entry_names_only_columns_of_its_table(kind):
    named = {
        *kind.required,
        *kind.one_of,
        *kind.known_on,
        *kind.supplied,
        *kind.lower_case,
        *kind.event_dates,
    }
    named |= {*kind.usual_headers, kind.id_column, kind.amount, kind.size_column, kind.month_column}
    assert named <= {*kind.columns, *kind.helpers, None}
    assert kind.gives_way_to in (None, *KIND_NAMES)


@pytest.mark.parametrize(
    "text", ["2020", "2020.0", "202012", "2020-12", "2020.12", "2020M12", "12/2020", "Dec 2020", "2020-Dec"]
)
def test_a_period_is_a_month_in_any_form(text):
    [(day,)] = connect().execute(f"SELECT {month_value('cell')} FROM (SELECT ? AS cell)", [text]).fetchall()
    assert str(day) == "2020-12-01"
