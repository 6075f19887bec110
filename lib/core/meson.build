sources += files(
  'call.c',
  'cpus.c',
  'options.c',
  'parallel.c',
  'pool.c',
  'ranks.c',
  'run.c',
  'settings.c',
  'status.c',
  'team.c',
)
