-- The profiles that share a segment of `segmentation`, and so share its parents too, have one number, `alike`.
-- reads: profile_segments
SELECT profile, dense_rank() OVER (ORDER BY segment) AS alike
FROM profile_segments
WHERE segmentation = $segmentation
