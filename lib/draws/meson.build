sources += files(
  'checkpoint.c',
  'diagnostics.c',
  'draws.c',
  'intervals.c',
  'saved_draws.c',
  'summaries.c',
)
