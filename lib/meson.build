internal_include = include_directories('.')
sources = files('catalog.c')
simd_objects = []
library_arguments = ['-DSS_VERSION="@0@"'.format(meson.project_version())]

# Each folder includes only those before it.
subdir('core')
subdir('store')
subdir('numeric')
subdir('kernels')
subdir('random')
subdir('data')
subdir('solvers')
subdir('draws')
subdir('geometry')
subdir('mixture')
subdir('topics')
subdir('covariance')
subdir('ssc')
subdir('mcmc')
subdir('admixture')

# GNU ld takes a weak reference of numeric/blas_vendors.h for a strong one if libblas has it too.
optional_symbols = []
foreach name : ['blas_memory_alloc', 'blas_memory_free', 'omp_get_max_threads', 'omp_set_num_threads']
  optional_symbols += cc.get_supported_link_arguments('-Wl,--ignore-unresolved-symbol=' + name)
endforeach
dependencies += declare_dependency(link_args: optional_symbols)

version_script = meson.current_source_dir() / 'subspace.map'
libsubspace = library(
  'subspace',
  sources,
  c_args: library_arguments,
  include_directories: [public_include, internal_include],
  dependencies: dependencies,
  objects: simd_objects,
  gnu_symbol_visibility: 'hidden',
  link_args: '-Wl,--version-script=' + version_script,
  link_depends: version_script,
  version: meson.project_version(),
  soversion: 1,
  install: true,
)

subspace_dep = declare_dependency(link_with: libsubspace, include_directories: public_include)
meson.override_dependency('subspace', subspace_dep)
