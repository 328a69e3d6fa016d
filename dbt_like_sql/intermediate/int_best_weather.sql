/*
description: One row per station and instant, with the latest possible reading of each variable.
unique: [station, time]
*/
SELECT
    station,
    time,
    -- arg_max passes over nulls.
    arg_max(temperature, import_id) AS temperature,
    arg_max(wind, import_id) AS wind,
    arg_max(cloud, import_id) AS cloud
FROM {{ ref('stg_weather') }}
GROUP BY station, time
