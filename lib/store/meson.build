sources += files(
  'archive.c',
  'envelope.c',
  'file.c',
  'saved_options.c',
)
