sources += files(
  'diagnostics.c',
  'draws.c',
  'summaries.c',
)
