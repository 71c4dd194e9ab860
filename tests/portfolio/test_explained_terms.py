"""`explain` shows each column of the tape that says how a loan was made."""

from credit_pipeline.cli._explanation import _terms
from credit_pipeline.portfolio.explain import _TERMS
from credit_pipeline.sources.fields import is_added
from credit_pipeline.sources.kinds import kind_named

SAMPLES = {"string": "x", "number": 0.5, "boolean": True}


def test_each_added_column_is_traced_and_put_in_words():
    added = {name: column for name, column in kind_named("loans").columns.items() if is_added(column)}
    assert set(_TERMS.split(", ")) == set(added)
    unknown = dict.fromkeys(added)
    for name, column in added.items():
        assert len(list(_terms(unknown | {name: SAMPLES[column.spec["logicalType"]]}))) == 1, name
    assert list(_terms(unknown | {"repayment": "bullet", "watch": False})) == [
        "bullet repayment",
        "not on the watch list",
    ]
