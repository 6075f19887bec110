sources += files(
  'express.c',
  'kmeans.c',
  'lasso.c',
  'leading.c',
  'low_rank_cut.c',
  'matching.c',
  'neighbors.c',
  'robust_pca.c',
  'spectral.c',
  'tall.c',
  'ward.c',
)
