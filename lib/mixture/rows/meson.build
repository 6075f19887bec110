sources += files('columns.c', 'constraints.c', 'sample.c', 'scaling.c', 'sparse_rows.c', 'units.c')
