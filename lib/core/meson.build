sources += files(
  'options.c',
  'parallel.c',
  'pool.c',
  'ranks.c',
  'run.c',
  'settings.c',
  'status.c',
)
