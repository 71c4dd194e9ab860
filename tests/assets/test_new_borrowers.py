"""A synthetic life tape whose only grade is that at origination, with defaults in the year of the loan."""

import yaml

from credit_pipeline.core.project import SETTINGS_FILE
from support import Built, cli, write_settings, write_source

HEADER = "loan_id,origination_date,term_months,original_amount,interest_rate,default_date,origination_rating"


def tape(early):
    """1,000 old loans of which 40 default in 2023, and 1,000 of mid-2023 of which `early` do."""
    old = [
        f"O{n},2021-06-30,120,1000,0.05,{'2023-06-15' * (n < 40)},{'AB'[n < 30 or n > 800]}"
        for n in range(1000)
    ]
    new = [f"N{n},2023-07-01,120,1000,0.05,{'2023-12-31' * (n < early)},A" for n in range(1000)]
    return "\n".join([HEADER, *old, *new])


def build(folder, early):
    write_settings(folder, segments={"segmentations": ["rating"]})
    files = {"2023-12-31.csv": tape(early)}
    write_source(folder, "tape", "loans", files, shape="life", history_complete_from="2023-01")
    return Built(folder, "2023-12", "segment_pd")


def test_the_grade_at_origination_is_the_rating_and_new_borrowers_at_the_usual_rate_are_no_warning(tmp_path):
    built = build(tmp_path, early=20)
    by_grade = "SELECT segment, defaults, obligors FROM segment_pd WHERE segmentation = 'rating'"
    assert built.rows(by_grade) == [("A", 10, 771), ("B", 30, 229)]
    assert "origination_rating" in built.note("rating_from_origination")
    assert built.rows("FROM default_accounting") == [("before_first_window", 20), ("counted", 40)]
    assert not built.note("defaults_uncounted")


def test_new_borrowers_who_default_far_faster_are_warned_of(tmp_path):
    warning = build(tmp_path, early=60).note("defaults_uncounted")
    assert "60 defaults" in warning
    assert "12.0% against the cohorts' 4.0%" in warning


def test_a_new_project_is_segmented_by_that_grade(tmp_path):
    (file := tmp_path / "tape_2023-12.csv").write_text(tape(20))
    cli("init", tmp_path / "bank", file)
    settings = yaml.safe_load((tmp_path / "bank" / SETTINGS_FILE).read_text())
    assert "rating" in settings["segments"]["segmentations"]
    assert settings["pd"]["segmentation"] == "rating"
