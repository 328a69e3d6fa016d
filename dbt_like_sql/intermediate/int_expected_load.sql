/*
description: >
  One row per series and instant: the best load, with real-time values moved by the revision that earlier days lead
  one to expect. Curves and scores both read it, so the seam between vintages biases neither.
every_row:
  finite_load: isfinite(load)
*/
SELECT
    best.series, time, load + CASE WHEN vintage_rank = 1 THEN coalesce(step, 0) ELSE 0 END AS load, vintage, vintage_rank
FROM {{ ref('int_best_load') }} AS best
ASOF LEFT JOIN {{ ref('int_revision_steps') }} AS steps
    ON best.series = steps.series AND epoch(time)::BIGINT // 3600 % 24 = hour AND epoch(time)::BIGINT // 86400 > day
