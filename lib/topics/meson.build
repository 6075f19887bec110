sources += files(
  'chain.c',
  'count.c',
  'documents.c',
  'fit.c',
  'handle.c',
  'mode.c',
  'readout.c',
  'reposts.c',
  'saved.c',
  'spectrum.c',
)
