/*
description: One row per station, instant and import, in each variable's own unit. Impossible readings are null.
every_row:
  not_from_the_future: time <= arrived_at + INTERVAL 1 DAY
*/
SELECT
    station,
    time,
    {% for v in weather_variables %}
    CASE WHEN {{ v.name }} BETWEEN {{ v.bounds[0] }} AND {{ v.bounds[1] }} THEN {{ v.name }} END AS {{ v.name }},
    {% endfor %}
    arrived_at,
    import_id
FROM {{ ref('raw_weather') }}
