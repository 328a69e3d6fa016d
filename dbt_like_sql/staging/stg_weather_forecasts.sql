/*
description: One row per station, instant and weather run, in °C, m/s and %. Impossible values are null.
every_row:
  issued_by_arrival: issued_at <= arrived_at
*/
SELECT
    station,
    time,
    issued_at,
    max(arrived_at) AS arrived_at,
    arg_max(temperature, import_id) FILTER (temperature BETWEEN -70 AND 57) AS temperature,
    arg_max(wind, import_id) FILTER (wind BETWEEN 0 AND 75) AS wind,
    arg_max(cloud, import_id) FILTER (cloud BETWEEN 0 AND 100) AS cloud
FROM {{ ref('raw_weather_forecasts') }}
GROUP BY station, time, issued_at
