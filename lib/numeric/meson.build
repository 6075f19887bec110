sources += files(
  'bessel.c',
  'blas.c',
  'blas_threads.c',
  'lapack.c',
  'order.c',
  'special.c',
)
