sources += files(
  'basis.c',
  'embedding.c',
  'project.c',
  'projector.c',
  'saved.c',
)
