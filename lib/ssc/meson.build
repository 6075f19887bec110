sources += files(
  'cut.c',
  'features.c',
  'flats.c',
  'prune.c',
  'ssc.c',
)
