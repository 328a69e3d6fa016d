/*
description: One row per station, instant and import, in °C, m/s and %. Impossible readings are null.
every_row:
  not_from_the_future: time <= arrived_at + INTERVAL 1 DAY
*/
SELECT
    station,
    time,
    if(temperature BETWEEN -70 AND 57, temperature, NULL) AS temperature,
    if(wind BETWEEN 0 AND 75, wind, NULL) AS wind,
    if(cloud BETWEEN 0 AND 100, cloud, NULL) AS cloud,
    arrived_at,
    import_id
FROM {{ ref('raw_weather') }}
