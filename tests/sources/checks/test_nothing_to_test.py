from support import Built, write_overrides


def test_a_source_that_starts_after_the_month_has_no_tested_check_and_still_has_its_page(tmp_path):
    write_overrides(tmp_path, "B1,,,pd,0.1,Weak year,Committee,2023-12-01,")
    built = Built(tmp_path, "2023-10", "raw_overrides")
    assert {check.outcome for check in built.checks.values()} == {"not tested"}
    assert "quarantined_rows" in (tmp_path / "data_docs/2023-10/overrides.html").read_text()
