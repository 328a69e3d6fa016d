/*
description: One row per forecast, band, level and instant. A forecast without a band has one row an instant.
every_row:
  finite_mean: isfinite(mean)
  ordered_band: band IS NULL OR (isfinite(upper - lower) AND lower <= upper)
*/
SELECT
    f.series, f.issue_date, f.model, f.weather, f.origin, f.version, f.forecast_id, f.model_id,
    array_to_string(f.lacked, '; ') AS lacked,
    b.band,
    b.level,
    to_timestamp(epoch(f.starts_at) + f.step_seconds * unnest(range(len(f.mean)))) AS time,
    f.step_seconds * unnest(range(len(f.mean))) / 3600 AS lead_hours,
    unnest(f.mean) AS mean,
    unnest(b.lower) AS lower,
    unnest(b.upper) AS upper
FROM {{ ref('forecasts') }} AS f
LEFT JOIN forecast_bands AS b USING (series, issue_date, forecast_id)
