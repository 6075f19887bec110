sources += files(
  'check.c',
  'fisher_metric.c',
  'gaussians.c',
  'gaussians_draws.c',
  'gaussians_gibbs.c',
  'l2_metric.c',
  'ladder.c',
  'mcmc.c',
  'run.c',
  'saved.c',
)
