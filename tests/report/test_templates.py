"""Compiled templates are kept between processes, and must never outlive what they were made from."""

import pytest

from credit_pipeline.report._templates import environment


@pytest.fixture
def filled(tmp_path, monkeypatch):
    monkeypatch.setattr(
        "credit_pipeline.report._templates.cache_from_source", lambda _: tmp_path / "kept/x.pyc"
    )

    def fill(source, shown=str):
        (tmp_path / "page").write_text(source)
        return environment([tmp_path], {"shown": shown}).get_template("page").render()

    return fill


def test_a_changed_template_or_filter_shows_at_once(filled, tmp_path):
    assert filled("{{ 255|shown }}") == "255"
    assert len(list((tmp_path / "kept").iterdir())) == 1
    assert filled("{{ 255|shown }}", hex) == "0xff"
    assert filled("{{ 254|shown }}") == "254"


def test_a_place_that_cannot_be_written_stops_nothing(filled, tmp_path):
    (tmp_path / "kept").write_text("a file, where the folder should be")
    assert filled("{{ '<'|shown }}") == "&lt;"
