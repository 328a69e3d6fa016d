/*
description: One row per forecast, level, rank and instant. Rank 1 is the most outlying curve of its set.
every_row:
  finite_load: isfinite(load)
*/
SELECT
    f.series, f.issue_date, f.model, f.weather, f.origin, f.version,
    q.level,
    q.rank,
    to_timestamp(epoch(f.starts_at) + f.step_seconds * unnest(range(len(q.load)))) AS time,
    unnest(q.load) AS load
FROM {{ ref('forecasts') }} AS f
JOIN forecast_quantile_curves AS q USING (series, issue_date, forecast_id)
