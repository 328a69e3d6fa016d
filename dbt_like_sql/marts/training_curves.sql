/*
description: >
  One row per series and regular day whose curve has no long gap: what the paper's models learn from,
  in their groups.
unique: [series, issue_date]
every_row:
  finite_curve: isfinite(list_sum(load))
*/
SELECT series, issue_date, day_group, load
FROM {{ ref('load_curves') }}
WHERE complete AND NOT special
