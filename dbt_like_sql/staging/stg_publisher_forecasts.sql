/*
description: One row per series, instant and forecast of its publisher (RTE). A benchmark, never a regressor.
unique: [series, time, model]
*/
SELECT series, time, model, arg_max(load, import_id) AS mean
FROM {{ ref('raw_publisher_forecasts') }}
GROUP BY series, time, model
