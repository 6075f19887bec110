sources += files(
  'bessel.c',
  'blas.c',
  'blas_seats.c',
  'blas_threads.c',
  'lapack.c',
  'order.c',
  'special.c',
)
