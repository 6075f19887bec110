sources += files(
  'cut.c',
  'features.c',
  'flats.c',
  'prune.c',
  'saved.c',
  'ssc.c',
)
