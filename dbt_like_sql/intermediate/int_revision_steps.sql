/*
description: >
  One row per series, hour of the day (UTC) and day on which real-time load has since been revised, with the mean
  revision over the last 60 such days.
every_row:
  finite_step: isfinite(step)
*/
WITH real_time AS (
    SELECT series, time, arg_max(load, import_id) AS first_load
    FROM {{ ref('stg_load') }}
    WHERE vintage = 'real_time'
    GROUP BY series, time
),

revisions AS (
    SELECT series, time, arg_max(load - first_load, (vintage_rank, import_id)) AS revision
    FROM {{ ref('stg_load') }} JOIN real_time USING (series, time)
    WHERE vintage != 'real_time'
    GROUP BY series, time
),

daily AS (
    SELECT series, epoch(time)::BIGINT // 86400 AS day, epoch(time)::BIGINT // 3600 % 24 AS hour, median(revision) AS revision
    FROM revisions
    GROUP BY ALL
)

-- Rounding keeps the order of summing from showing in the result.
SELECT series, hour, day, avg(revision) OVER (PARTITION BY series, hour ORDER BY day ROWS 59 PRECEDING)::FLOAT AS step
FROM daily
