sources += files('anchors.c', 'prior.c')
