project(
  'subspace',
  'c',
  version: '1.0.0',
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
dependencies = [
  blas,
  dependency(get_option('lapacke')),
  dependency('libutf8proc'),
  dependency('threads'),
  dependency('dl'),
  math,
]

public_include = include_directories('include')
install_headers('include/subspace.h')

subdir('lib')
subdir('pkgconfig')
if get_option('examples') and not meson.is_subproject()
  subdir('docs/examples')
endif
subdir('tests')
subdir('bench')
