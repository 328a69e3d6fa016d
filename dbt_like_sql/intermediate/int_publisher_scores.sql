/*
description: >
  One row per forecast of the publisher and window that one of our models was scored on. The publisher issues
  its forecasts at other times than we do, and with its own weather forecasts.
every_row:
  finite_error: isfinite(mae)
*/
WITH windows AS (
    SELECT DISTINCT ON (f.series, f.issue_date)
        f.series, f.issue_date, f.day_group, f.special, f.starts_at, f.step_seconds, len(f.mean) AS instants, s.vintage
    FROM {{ ref('forecasts') }} AS f
    JOIN {{ ref('forecast_scores') }} AS s USING (series, issue_date, forecast_id)
    WHERE s.points > 0 AND f.series IN (SELECT subject FROM changes WHERE raw_table = 'raw_publisher_forecasts')
    ORDER BY f.series, f.issue_date, f.stored_at DESC
),

instants AS (
    SELECT *, to_timestamp(epoch(starts_at) + step_seconds * unnest(range(instants))) AS time FROM windows
),

-- A join with int_best_load would rank the load of every series in the home first.
errors AS (
    SELECT instants.*, model, load, mean - load AS error
    FROM instants
    JOIN {{ ref('stg_publisher_forecasts') }} USING (series, time)
    JOIN {{ ref('stg_load') }} USING (series, time)
    QUALIFY row_number() OVER (PARTITION BY series, issue_date, model, time ORDER BY vintage_rank DESC, import_id DESC) = 1
)

SELECT
    series, issue_date, model, 'forecast' AS weather, 'publisher' AS origin, 1 AS version, day_group, special, vintage,
    count(*) AS points,
    100 * avg(abs(error / nullif(load, 0))) AS mape,
    avg(abs(error)) AS mae,
    avg(error * error) AS mse,
    avg(error) AS bias
FROM errors
GROUP BY series, issue_date, model, day_group, special, vintage, instants
HAVING count(*) >= 0.9 * instants
