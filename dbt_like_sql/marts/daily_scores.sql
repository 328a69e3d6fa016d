/*
description: One row per scored forecast, band and level. MAPE is in %, and widths are in the home's unit.
unique: [series, issue_date, model, weather, origin, version, band, level]
every_row:
  covered_means_every_point: band IS NULL OR covered = (pointwise_coverage = 1)
*/
SELECT
    f.series, f.issue_date, f.model, f.weather, f.origin, f.version, f.day_group, f.special, f.forecast_id,
    s.* EXCLUDE (series, issue_date, forecast_id, import_id),
    b.* EXCLUDE (series, issue_date, forecast_id)
FROM {{ ref('forecasts') }} AS f
JOIN {{ ref('forecast_scores') }} AS s USING (series, issue_date, forecast_id)
LEFT JOIN band_scores AS b USING (series, issue_date, forecast_id)
WHERE s.points > 0
UNION ALL BY NAME
SELECT * FROM {{ ref('int_publisher_scores') }}
