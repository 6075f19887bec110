sources += files(
  'call.c',
  'cgroup.c',
  'cpus.c',
  'memory.c',
  'options.c',
  'parallel.c',
  'pool.c',
  'ranks.c',
  'run.c',
  'settings.c',
  'status.c',
  'team.c',
)
