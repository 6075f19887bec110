sources += files('dense.c', 'moments.c', 'queue.c', 'sketch.c', 'spectrum.c')
