/*
description: One row per series, instant and forecast of its publisher (RTE). A benchmark, never a regressor.
unique_input:
  raw_publisher_forecasts: [series, time, model, import_id]
*/
SELECT series, time, model, arg_max(load, import_id) AS mean
FROM {{ ref('raw_publisher_forecasts') }}
GROUP BY series, time, model
