/*
description: One row per series, instant, vintage and import. A later vintage has a higher rank.
every_row:
  known_vintage: vintage_rank IS NOT NULL
  finite_load: isfinite(load)
*/
SELECT
    series,
    time,
    load,
    vintage,
    CASE vintage WHEN 'real_time' THEN 1 WHEN 'consolidated' THEN 2 WHEN 'definitive' THEN 3 END AS vintage_rank,
    import_id
FROM {{ ref('raw_load') }}
