-- Whether a firm defaulted within so many years of a filing. Unknown unless it was watched for all that time.
CREATE OR REPLACE TEMP MACRO defaulted_within(years, filed, next_default, seen_until) AS
    CASE WHEN filed + to_years(years) <= seen_until THEN coalesce(next_default <= filed + to_years(years), false) END
