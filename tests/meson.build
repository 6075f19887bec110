cmocka = dependency('cmocka', required: get_option('tests'))
if not cmocka.found()
  subdir_done()
endif

# Tests link the library's own objects, so they reach hidden functions and can fail its allocator.
internals = static_library(
  'internals',
  'support/check.c',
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

# Each folder adds 'folder/name' for its test_name.c.
unit_tests = []
subdir('core')
subdir('numeric')
subdir('random')
subdir('data')
subdir('draws')

foreach path : unit_tests
  parts = path.split('/')
  program = executable(path.underscorify(), parts[0] / 'test_' + parts[1] + '.c', dependencies: test_dep)
  test(parts[1], program, suite: parts[0], timeout: 600)
endforeach
