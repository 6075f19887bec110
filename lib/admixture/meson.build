sources += files(
  'admixture.c',
  'coding.c',
  'counts.c',
  'dosages.c',
  'em.c',
  'fit.c',
  'gibbs.c',
  'mmala.c',
  'newton.c',
  'priors.c',
  'saved.c',
  'selection.c',
)
