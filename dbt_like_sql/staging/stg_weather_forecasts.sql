/*
description: One row per station, instant and weather run, in each variable's own unit. Impossible values are null.
unique_input:
  raw_weather_forecasts: [station, time, issued_at, import_id]
every_row:
  issued_by_arrival: issued_at <= arrived_at
*/
SELECT
    station,
    time,
    issued_at,
    max(arrived_at) AS arrived_at,
    {% for v in weather_variables %}
    arg_max({{ v.name }}, import_id) FILTER ({{ v.name }} BETWEEN {{ v.bounds[0] }} AND {{ v.bounds[1] }}) AS {{ v.name }},
    {% endfor %}
FROM {{ ref('raw_weather_forecasts') }}
GROUP BY station, time, issued_at
