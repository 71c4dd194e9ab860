-- The number of the month at whose end a period ends. A year of 52 weeks may end early in the month after.
CREATE OR REPLACE TEMP MACRO month_number(day) AS 12 * year(day - 14) + month(day - 14)
