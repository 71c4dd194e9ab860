-- An end of Wilson's 95% interval for a share: the lower for a side of -1, and the upper for 1.
CREATE OR REPLACE TEMP MACRO binomial_bound(events, trials, side) AS CASE
    WHEN side < 0 AND events = 0 THEN 0
    WHEN side > 0 AND events = trials THEN 1
    ELSE (events + 1.96 ** 2 / 2 + side * 1.96 * sqrt(events * (1 - events / trials) + 1.96 ** 2 / 4)) / (trials + 1.96 ** 2)
END
