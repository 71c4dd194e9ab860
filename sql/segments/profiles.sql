-- Each combination of the columns that a book can be segmented by. Large joins carry only its number.
-- reads: sized_loans
SELECT row_number() OVER () AS profile, *
FROM (SELECT DISTINCT industry, state, rating, size, secured, asset_class, currency, attributes FROM sized_loans)
