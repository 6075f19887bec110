sources += files(
  'admixture.c',
  'counts.c',
  'em.c',
  'fit.c',
  'gibbs.c',
  'mmala.c',
  'saved.c',
)
