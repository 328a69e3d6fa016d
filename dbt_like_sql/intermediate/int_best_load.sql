/*
description: One row per series and instant, with the latest value of its best vintage.
unique_input:
  raw_load: [series, time, vintage, import_id]
*/
SELECT series, time, load, vintage, vintage_rank
FROM {{ ref('stg_load') }}
QUALIFY row_number() OVER (PARTITION BY series, time ORDER BY vintage_rank DESC, import_id DESC) = 1
