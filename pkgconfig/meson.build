import('pkgconfig').generate(
  libsubspace,
  name: 'subspace',
  description: 'Models for data that lies near subspaces',
)
