sources += files(
  'copies.c',
  'cut.c',
  'features.c',
  'flats.c',
  'prune.c',
  'saved.c',
  'ssc.c',
  'strays.c',
)
