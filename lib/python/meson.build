# The wheel holds the package, the header that it reads, and a library of its own.
python_folder = import('python').find_installation(pure: false).get_install_dir()
package_folder = python_folder / 'subspace'

install_subdir(
  'subspace',
  install_dir: python_folder,
  install_tag: 'python-runtime',
  exclude_directories: '__pycache__',
)
install_data('../../include/subspace.h', install_dir: package_folder, install_tag: 'python-runtime')
shared_library(
  'subspace',
  objects: [libsubspace.extract_all_objects(recursive: false), simd_objects],
  dependencies: dependencies,
  link_args: ['-Wl,--version-script=' + version_script, optional_symbols],
  install: true,
  install_dir: package_folder,
  install_tag: 'python-runtime',
)
