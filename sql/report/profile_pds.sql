-- The PD of each profile's nearest segment that had one.
-- reads: profile_segments
-- given: past_pds
SELECT profile, arg_max(pd, list_position($levels, segmentation)) AS pd
FROM profile_segments
JOIN past_pds USING (segmentation, segment)
WHERE list_contains($levels, segmentation)
GROUP BY profile
