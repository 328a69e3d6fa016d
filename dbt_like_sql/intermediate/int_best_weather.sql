/*
description: One row per station and instant, with the latest possible reading of each variable.
unique_input:
  raw_weather: [station, time, import_id]
*/
SELECT
    station,
    time,
    -- arg_max passes over nulls.
    {% for v in weather_variables %}
    arg_max({{ v.name }}, import_id) AS {{ v.name }},
    {% endfor %}
FROM {{ ref('stg_weather') }}
GROUP BY station, time
