-- Each default, with its charge-offs less its recoveries plus its costs as its loss.
-- A loss that a tape or a source of defaults states is never added to the charge-offs. The ledger takes its place,
-- unless it is above all that the ledger has charged, which shows that the ledger lacks some.
-- reads: loan_recoveries, matched_postings, posted_loans
-- given: every_default
WITH sums AS (
    SELECT
        loan_id, default_date,
        sum(amount) FILTER (posting_type = 'charge_off') AS charged,
        coalesce(sum(amount) FILTER (posting_type = 'recovery'), 0) AS recoveries,
        coalesce(sum(amount) FILTER (posting_type = 'cost'), 0) AS costs,
        loan_id IN (SELECT loan_id FROM loan_recoveries) AS has_other_recoveries
    FROM matched_postings
    WHERE has_default
    GROUP BY loan_id, default_date
),

-- A snapshot shows only what is left after the charge-offs before it. The balance of the month before bounds that.
before_charge_offs AS (
    SELECT
        d.loan_id, d.default_date,
        least(
            d.exposure_at_default + sum(amount),
            (SELECT arg_max(balance, as_of_date) FROM posted_loans WHERE loan_id = d.loan_id AND as_of_date < min_day)
        ) - d.exposure_at_default AS added_back
    FROM (
        SELECT *, min(posting_date) OVER (PARTITION BY loan_id, default_date) AS min_day
        FROM matched_postings WHERE posting_type = 'charge_off'
    ) AS p
    JOIN every_default AS d ON d.loan_id = p.loan_id AND d.default_date = p.default_date AND posting_date <= d.as_of_date
    JOIN posted_loans AS shown ON shown.loan_id = d.loan_id AND shown.as_of_date = d.as_of_date
    WHERE is_posted IS NULL AND shown.exposure_at_default IS NULL AND shown.balance = d.exposure_at_default
    GROUP BY d.loan_id, d.default_date, d.exposure_at_default, min_day
),

judged AS (
    SELECT
        d.*, added_back,
        coalesce(charged > 0 AND d.loss > charged + costs, false) AS keeps_stated_loss,
        -- Recoveries may be in the source of defaults too, whose loss is net of them.
        coalesce(coalesce(charged, 0) <= 0 AND has_other_recoveries, false) AS is_net_already,
        CASE
            WHEN sums.loan_id IS NULL OR keeps_stated_loss THEN d.loss
            WHEN charged > 0 THEN charged - recoveries + costs
            -- A recovery alone says nothing of the loss.
            WHEN d.loss IS NULL AND charged IS NULL AND costs <= 0 THEN NULL
            ELSE coalesce(d.loss, 0) + coalesce(charged, 0) + costs - CASE WHEN is_net_already THEN 0 ELSE recoveries END
        END AS net,
        charged > 0 AND d.loss > 0 AND d.loss NOT IN (charged, charged + costs, charged - recoveries, charged - recoveries + costs)
            AS disagrees
    FROM every_default AS d
    LEFT JOIN sums ON sums.loan_id = d.loan_id AND sums.default_date IS NOT DISTINCT FROM d.default_date
    LEFT JOIN before_charge_offs AS b ON b.loan_id = d.loan_id AND b.default_date = d.default_date
)

SELECT
    * REPLACE (
        CASE WHEN net < 0 THEN 0 ELSE net END AS loss,
        exposure_at_default + greatest(added_back, 0) AS exposure_at_default
    ),
    greatest(-net, 0) AS surplus
FROM judged
