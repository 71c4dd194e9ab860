-- The cell that each profile is counted in, for each segmentation: a listed segment, or any segment and a size class.
-- reads: profile_segments, profiles
SELECT *, dense_rank() OVER (ORDER BY segmentation, segment, parent_segment, size) - 1 AS cell
FROM (
    SELECT profile, segmentation, segment, parent_segment, CASE WHEN $by_size THEN size END AS size
    FROM profile_segments
    JOIN profiles USING (profile)
    WHERE is_listed OR $by_size
)
