# Without the option they are only compiled, so that they are linted and cannot rot.
foreach name : ['table', 'formats', 'text', 'load']
  build_target(
    name,
    name + '.c',
    name == 'load' ? '../support/models.c' : [],
    target_type: get_option('fuzzers') ? 'executable' : 'static_library',
    objects: get_option('fuzzers') ? libsubspace.extract_all_objects(recursive: true) : [],
    link_args: '-fsanitize=fuzzer',
    include_directories: [public_include, internal_include, include_directories('..')],
    dependencies: dependencies,
  )
endforeach
