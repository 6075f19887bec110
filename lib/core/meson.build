sources += files(
  'options.c',
  'parallel.c',
  'pool.c',
  'run.c',
  'settings.c',
  'status.c',
)
