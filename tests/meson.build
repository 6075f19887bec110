cmocka = dependency('cmocka', required: get_option('tests').disable_auto_if(meson.is_subproject()))
if cmocka.found() or get_option('fuzzers')
  subdir('fuzz')
endif
if not cmocka.found()
  subdir_done()
endif

# Tests link the library's own objects, so they reach hidden functions and can fail its allocator.
internals = static_library(
  'internals',
  'support/check.c',
  'support/models.c',
  'support/planted.c',
  objects: libsubspace.extract_all_objects(recursive: true),
  include_directories: [public_include, internal_include],
  dependencies: [cmocka, dependencies],
)
test_dep = declare_dependency(
  link_with: internals,
  link_args: '-Wl,--wrap=calloc',
  compile_args: '-DTEST_DATA="@0@"'.format(meson.current_source_dir() / 'data'),
  include_directories: [public_include, internal_include, include_directories('.')],
  dependencies: [cmocka, dependencies],
)

# These play a host that has OpenMP threads of its own.
openmp_hosts = ['store/host', 'core/threads']

# localedef exits with 1 because the locale defines only numbers.
comma_locale = custom_target(
  'comma_locale',
  input: 'data/comma.locale',
  output: 'comma',
  command: ['sh', '-c', 'localedef --quiet --force -i "$0" "./$1" || test -f "$1/LC_NUMERIC"', '@INPUT@', '@OUTPUT@'],
)

# 'folder/name' is folder/test_name.c. The listed functions are wrapped, so a test can break them.
unit_tests = {
  'core/options': [],
  'core/runtime': [],
  'core/threads': ['pthread_create'],
  'core/pulse': ['clock_gettime', 'ss_probit_sweep'],
  'numeric/blas': ['cblas_dgemm'],
  'numeric/numeric': [],
  'numeric/vendors': [],
  'kernels/kernels': [],
  'random/distributions': [],
  'data/data': [],
  'data/table': [],
  'data/formats': [],
  'data/inspect': [],
  'data/names': [],
  'solvers/solvers': [],
  'draws/chains': ['ss_draws_judge'],
  'draws/draws': [],
  'geometry/embedding': [],
  'geometry/projector': [],
  'ssc/ssc': [],
  'mixture/walk': [],
  'mixture/tails': [],
  'mixture/inputs': [],
  'mixture/long': ['ss_allocate', 'ss_reals'],
  'mixture/memory': ['free'],
  'mixture/selection': [],
  'mixture/wide': [],
  'mixture/sparse': ['ss_follows_nonzeros', 'ss_is_streamed', 'ss_means_are_large', 'ss_afford_means', 'ss_sample_row'],
  'mixture/errors': [],
  'mixture/missing': ['ss_masked_suits'],
  'mixture/geweke': [
    'ss_accepts',
    'ss_masked_draw',
    'ss_masked_suits',
    'ss_moments_drain',
    'ss_moments_pool',
    'ss_stretch',
    'ss_categorical',
    'ss_log_scaled_lower_gamma',
    'ss_normal',
    'ss_truncated_normals',
    'ss_von_mises',
    'ss_von_mises_fisher',
  ],
  'mixture/calibration': [],
  'mixture/hard_cases': [],
  'mixture/awkward': [],
  'mixture/pooling': [],
  'mixture/recovery': [],
  'mixture/results': [],
  'mixture/threads': [],
  'covariance/geweke': ['ss_add_pseudo_rows'],
  'covariance/direct': ['ss_accepts', 'ss_logistic', 'ss_softmax'],
  'covariance/factors': [],
  'covariance/projections': [],
  'covariance/saturated': [],
  'covariance/summaries': ['ss_memory_suffices'],
  'covariance/weights': [],
  'data/corpus': [],
  'topics/geweke': ['ss_von_mises'],
  'topics/recovery': [],
  'topics/text': [],
  'topics/topics': [],
  'topics/uneven': [],
  'mcmc/behaviour': [],
  'mcmc/exact': ['ss_accepts', 'ss_log_determinant'],
  'mcmc/gaussians': [],
  'admixture/dosages': [],
  'data/plink': [],
  'admixture/admixture': ['ss_accepts', 'ss_gamma', 'ss_log_determinant'],
  'store/faults': [],
  'store/files': ['write'],
  'store/fixtures': [],
  'store/host': [],
  'store/shapes': ['ss_is_streamed', 'ss_reals'],
  'store/paths': [],
  'store/ranks': ['ss_draws_judge'],
}
foreach path, wrapped : unit_tests
  parts = path.split('/')
  wraps = []
  foreach function : wrapped
    wraps += '-Wl,--wrap=' + function
  endforeach
  program = executable(
    path.underscorify(),
    parts[0] / 'test_' + parts[1] + '.c',
    dependencies: [test_dep, path in openmp_hosts ? dependency('openmp') : []],
    link_args: wraps,
  )
  test(
    parts[1],
    program,
    suite: parts[1] in ['recovery', 'exact', 'gaussians', 'geweke', 'walk', 'direct', 'admixture'] ? [parts[0], 'slow'] : parts[0],
    env: {'LOCPATH': meson.current_build_dir(), 'SUBSPACE_LIBRARY': libsubspace.full_path()},
    depends: comma_locale,
    priority: parts[1] in ['recovery', 'faults'] ? 1 : 0, # the longest start first
    timeout: 900,
  )
endforeach

if add_languages('cpp', native: false, required: get_option('tests'))
  program = executable(
    'random_pcg',
    'random/test_pcg.c',
    'random/pcg_reference.cpp',
    dependencies: test_dep,
  )
  test('pcg', program, suite: 'random')
endif

if get_option('default_library') != 'static' and get_option('b_sanitize') == 'none'
  test('exports', find_program('abi/exports.sh'), args: [libsubspace, files('../include/subspace.h'), version_script], suite: 'abi')
endif

program = executable('abi_options', 'abi/options.c', dependencies: subspace_dep)
if not meson.is_cross_build()
  test('names', find_program('abi/names.sh'), args: [program, files('../include/subspace.h', 'abi/names.txt')], suite: 'abi')
endif
test('layers', find_program('abi/layers.sh'), suite: 'abi')
test(
  'cycles',
  find_program('abi/cycles.sh'),
  args: [meson.project_source_root() / 'lib', meson.project_build_root() / 'lib'],
  depends: libsubspace,
  suite: 'abi',
)

if is_variable('examples') and not meson.is_cross_build()
  cancer = [files('data/breast_cancer.csv'), 'label_column=diagnosis', 'components=2']
  # The text that each must print, then its arguments.
  foreach name, arguments : {
    'cluster': ['agreement with the labels: 0.9', cancer, 'standardize=1'],
    'geometry': ['(3, 4, 3) = 3 * first + 2 * second'],
    'ssc': ['agreement with the labels: 0.9', cancer, 'affine=1'],
    'survey': ['group 4', cancer[0], cancer[1], 'factors=4', 'draws=25', 'perturbations=50'],
    'topics': ['topic 3', files('../include/subspace.h'), 'topics=3'],
    'density': ['converged: yes'],
    'genotypes': ['agreement with the labels: 1.000', files('data/genotypes.csv'), 'label_column=herd'],
  }
    test(name, find_program('examples.sh'), args: [examples[name], arguments], suite: 'examples', timeout: 600)
  endforeach
  test(
    'output',
    find_program('example_output.sh'),
    args: meson.project_build_root() / 'docs/examples',
    depends: example_programs,
    suite: 'examples',
    timeout: 600,
  )
  foreach kind : ['bed', 'raw']
    test(kind, find_program('examples.sh'), args: [examples['genotypes'], '  dora', files('data/plink/tiny.' + kind)], suite: 'examples')
  endforeach
  test(
    'survey_factors',
    find_program('examples.sh'),
    args: [examples['survey'], 'loadings on 2 factors', cancer[0], cancer[1], 'structure=factors', 'factors=2', 'draws=25'],
    suite: 'examples',
    timeout: 600,
  )
endif
