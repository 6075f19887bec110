sources += files(
  'checkpoint.c',
  'csv.c',
  'diagnostics.c',
  'draws.c',
  'intervals.c',
  'saved_draws.c',
  'summaries.c',
)
