sources += files(
  'blas.c',
  'blas_threads.c',
  'lapack.c',
  'order.c',
  'special.c',
)
