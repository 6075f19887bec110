sources += files(
  'kmeans.c',
  'leading.c',
  'matching.c',
  'neighbors.c',
  'spectral.c',
  'ward.c',
)
