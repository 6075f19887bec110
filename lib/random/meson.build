sources += files(
  'distributions.c',
  'pcg.c',
)
