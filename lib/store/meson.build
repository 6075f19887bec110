sources += files(
  'access.c',
  'archive.c',
  'envelope.c',
  'file.c',
  'saved_options.c',
)
