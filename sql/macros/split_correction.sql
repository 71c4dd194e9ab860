-- What a day's market value is multiplied by, between a split's reaching the price and its reaching the count of shares.
CREATE OR REPLACE TEMP MACRO split_correction(splits, day) AS CASE
    WHEN splits IS NULL THEN 1
    ELSE exp(list_sum([s.size * (CAST(day >= s.split_on AS INTEGER) - CAST(day >= s.shown_on AS INTEGER)) FOR s IN splits]))
END
