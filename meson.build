project(
  'subspace',
  'c',
  version: '1.1.0',
  license: 'MIT',
  meson_version: '>=1.0.0',
  default_options: ['c_std=c11', 'buildtype=release', 'warning_level=3'],
)

cc = meson.get_compiler('c')
add_project_arguments(
  '-D_GNU_SOURCE',
  '-fno-math-errno',
  '-fopenmp-simd',
  cc.get_supported_arguments(
    '-Wshadow',
    '-Wconversion',
    '-Wstrict-prototypes',
    '-Wmissing-prototypes',
    '-Wvla',
    '-Wno-pass-failed', # clang cannot vectorise loops under sanitizers, and need not say so
  ),
  language: 'c',
)

math = cc.find_library('m', required: false)
blas = dependency(get_option('blas'))
lapacke = dependency(get_option('lapacke'))
dependencies = [
  blas,
  lapacke,
  dependency('libutf8proc'),
  dependency('zlib'),
  dependency('threads'),
  dependency('dl'),
  math,
]

# A BLAS with 64-bit integers links, and then misreads every size. Its headers may not show it.
wide_integers = cc.compiles(
  '''#include <cblas.h>
  #include <lapacke.h>
  typedef double (*narrow)(int, const double *, int, const double *, int);
  _Static_assert(sizeof(lapack_int) > 4 || _Generic(&cblas_ddot, narrow: 0, default: 1), "");''',
  dependencies: [blas, lapacke],
  name: 'BLAS or LAPACKE header with 64-bit integers',
)
if not wide_integers and meson.can_run_host_binaries() and host_machine.endian() == 'little'
  probe = cc.run(
    '''#include <stdint.h>
    double ddot_(const void *, const double *, const void *, const double *, const void *);
    void LAPACKE_ilaver(void *, void *, void *);
    int main(void)
    {
        int64_t one_or_negative = 1 - (INT64_C(1) << 32), one = 1, version[] = {-1, -1, -1};
        const double x = 1;
        LAPACKE_ilaver(version, version + 1, version + 2);
        return ddot_(&one_or_negative, &x, &one, &x, &one) == 0 || version[0] >= 0 ? 64 : 0;
    }''',
    dependencies: [blas, lapacke],
    name: 'BLAS and LAPACK with 32-bit integers',
  )
  wide_integers = probe.compiled() and probe.returncode() == 64
endif
if wide_integers
  error('This BLAS or LAPACK has 64-bit integers. Name one with 32-bit integers in -Dblas and -Dlapacke.')
endif

public_include = include_directories('include')
install_headers('include/subspace.h')

subdir('lib')
subdir('pkgconfig')
if get_option('python')
  subdir('lib/python')
endif
if get_option('examples') and not meson.is_subproject()
  subdir('docs/examples')
endif
subdir('tests')
subdir('bench')
