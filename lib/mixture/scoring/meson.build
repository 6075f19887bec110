sources += files('masked.c', 'missing.c', 'panel.c', 'pass.c', 'scorer.c')
