/*
description: One row per station, regressor, instant and issue, with its latest value or label.
unique_input:
  raw_regressors: [station, name, time, issued_at, import_id]
every_row:
  a_value_or_a_label: (value IS NULL) != (label IS NULL)
*/
SELECT station, name, time, issued_at, value, label
FROM {{ ref('raw_regressors') }}
QUALIFY row_number() OVER (PARTITION BY station, name, time, issued_at ORDER BY import_id DESC) = 1
