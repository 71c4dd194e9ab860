-- The segment of each profile in each segmentation. `labels` has its value of each of the columns, the industry first.
-- reads: naics_sector
-- given: profile_labels
WITH named AS MATERIALIZED (
    SELECT profile, [coalesce(CASE WHEN $naics THEN naics_sector(labels[1]) ELSE labels[1] END, 'unknown')] || labels[2:] AS labels
    FROM profile_labels
),

listed AS MATERIALIZED (
    SELECT segmentation, list_transform(string_split(segmentation, ' x '), lambda name: list_position($columns, name)) AS places
    FROM unnest($segmentations) AS listed (segmentation)
    WHERE segmentation <> 'all'
)

SELECT profile, 'all' AS segmentation, 'all' AS segment, NULL AS parent_segment, true AS is_listed FROM named
UNION ALL
SELECT
    profile, segmentation, array_to_string(parts, ' x '),
    CASE WHEN len(parts) = 1 THEN 'all' ELSE array_to_string(parts[:-2], ' x ') END,
    list_contains($listed, segmentation)
FROM (SELECT *, list_select(labels, places) AS parts FROM named, listed)
