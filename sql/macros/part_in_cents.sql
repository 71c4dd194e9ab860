-- The part of an amount between two running shares of it. Such parts add up to the amount.
CREATE OR REPLACE TEMP MACRO part_in_cents(amount, before, through) AS CAST(
    CASE WHEN through = 1 THEN amount ELSE CAST(amount * through AS DECIMAL(38, 2)) END
    - CASE WHEN before = 1 THEN amount ELSE CAST(amount * before AS DECIMAL(38, 2)) END
    AS money
)
