sources += files('dispatch.c', 'portable.c')

# Only these two files are compiled for wider instructions, so the library runs on any x86-64.
if get_option('simd') and host_machine.cpu_family() == 'x86_64'
  library_arguments += '-DSS_HAVE_X86_KERNELS'
  # Unrolled tiles take minutes to compile with these checks, which the portable kernels still get.
  unchecked = get_option('b_sanitize').contains('undefined') ? ['-fno-sanitize=undefined'] : []
  foreach name, flags : {
    'avx2': ['-mavx2', '-mfma'],
    'avx512': ['-mavx512f', '-mavx512dq', '-mfma', '-mprefer-vector-width=512'],
  }
    simd_objects += static_library(
      name,
      name + '.c',
      c_args: flags + unchecked + ['-ffp-contract=fast'],
      include_directories: internal_include,
      gnu_symbol_visibility: 'hidden',
      pic: true,
    ).extract_all_objects(recursive: false)
  endforeach
endif
