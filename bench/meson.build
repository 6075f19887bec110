# It links the library's own objects to reach the kernels, and measures this very processor.
executable(
  'limits',
  'limits.c',
  objects: libsubspace.extract_all_objects(recursive: true),
  c_args: cc.get_supported_arguments('-march=native', '-ffp-contract=fast'),
  include_directories: [public_include, internal_include],
  dependencies: [dependencies, dependency('openmp', required: false, disabler: true)],
  build_by_default: false,
)

# The densities that peers/mcmc_targets.py loads.
shared_module(
  'targets',
  'targets.c',
  c_args: cc.get_supported_arguments('-march=native', '-ffp-contract=fast'),
  dependencies: cc.find_library('m'),
  override_options: ['optimization=3'],
  build_by_default: false,
)
