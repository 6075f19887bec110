import('pkgconfig').generate(
  libsubspace,
  name: 'subspace',
  description: 'Models for data that lies near subspaces',
)

cmake_folder = get_option('libdir') / 'cmake' / 'subspace'
foreach name : ['subspace-config.cmake', 'subspace-config-version.cmake']
  configure_file(
    input: name + '.in',
    output: name,
    configuration: {
      'VERSION': meson.project_version(),
      'INCLUDEDIR': get_option('prefix') / get_option('includedir'),
      'POINTER_SIZE': cc.sizeof('void *'),
    },
    install_dir: cmake_folder,
  )
endforeach
