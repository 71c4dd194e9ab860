-- The segment of each profile in each segmentation. An empty value makes the segment "unknown".
-- reads: naics_sector, profiles
WITH labelled AS (
    SELECT
        profile,
        map_concat(attributes, MAP {
            'industry': CASE WHEN $naics THEN naics_sector(industry) ELSE industry END,
            'state': state, 'rating': rating, 'size': size, 'asset_class': asset_class,
            'currency': currency, 'secured': CASE secured WHEN true THEN 'secured' WHEN false THEN 'unsecured' END
        }) AS labels
    FROM profiles
),

crossed AS (
    SELECT
        profile,
        segmentation,
        list_transform(string_split(segmentation, ' x '), lambda name: coalesce(labels[name], 'unknown')) AS parts
    FROM labelled, unnest($segmentations) AS listed (segmentation)
)

SELECT
    profile,
    segmentation,
    CASE WHEN segmentation = 'all' THEN 'all' ELSE array_to_string(parts, ' x ') END AS segment,
    CASE
        WHEN segmentation = 'all' THEN NULL
        WHEN len(parts) = 1 THEN 'all'
        ELSE array_to_string(parts[:-2], ' x ')
    END AS parent_segment
FROM crossed
