-- The name of the first bucket whose upper end the amount does not exceed.
CREATE OR REPLACE TEMP MACRO size_bucket(amount, edges, names) AS
    CASE WHEN amount IS NOT NULL THEN names[1 + len(list_filter(edges, lambda edge: amount > edge))] END
