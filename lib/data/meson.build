sources += files(
  'data.c',
  'dictionary.c',
  'fields.c',
  'layout.c',
  'number.c',
  'rows.c',
  'table.c',
  'text_file.c',
)
