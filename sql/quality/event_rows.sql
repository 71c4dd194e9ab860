-- The rows of the sources of defaults. A negative loss is a recovery, and no default, unless it is in the first row
-- of its loan and that row describes a default: by its exposure, its cure or its closing.
-- given: known_defaults
SELECT
    *,
    coalesce(exposure_at_default > 0, false) OR coalesce(cure_date, closing_date) IS NOT NULL AS describes_default,
    default_date = min(default_date) OVER (PARTITION BY loan_id, CASE WHEN loan_id IS NULL THEN borrower_id END) AS is_first,
    coalesce(loss < 0, false) AND NOT (describes_default AND is_first) AS is_recovery,
    min(_file) FILTER (loss < 0) OVER (PARTITION BY loan_id, borrower_id, default_date) AS first_file_of_day
FROM known_defaults
