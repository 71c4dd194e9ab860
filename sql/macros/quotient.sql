-- A ratio, which is unknown unless its denominator is above 0.
CREATE OR REPLACE TEMP MACRO quotient(top, bottom) AS CASE WHEN bottom > 0 THEN CAST(top AS DOUBLE) / CAST(bottom AS DOUBLE) END
