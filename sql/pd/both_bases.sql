-- Each borrower's current PD beside the one in force. One that is current already is not moved again.
-- An override is on the basis of the PD that it replaces, unless the settings call overrides current.
-- The tape model has its own measure of the cycle, which leaves out what its inputs, such as arrears, already show.
-- reads: tape_pd
-- given: chosen, moved
SELECT
    chosen.*,
    CASE
        WHEN list_contains($current_sources, pd_source) THEN 'current'
        WHEN pd_source = 'override' AND list_contains($current_sources, pd_basis) THEN 'current'
        ELSE 'long_run'
    END AS cycle_basis,
    CASE
        WHEN cycle_basis = 'current' THEN chosen.pd
        WHEN pd_source = 'tape' THEN tape.current_pd
        ELSE moved.current_pd
    END AS current_pd
FROM chosen
LEFT JOIN moved USING (pd)
LEFT JOIN (SELECT borrower_id, current_pd FROM tape_pd WHERE is_offered) AS tape USING (borrower_id)
