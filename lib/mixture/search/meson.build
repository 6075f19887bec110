sources += files(
  'candidate.c',
  'classes.c',
  'estimate.c',
  'family.c',
  'left_out.c',
  'pooling.c',
  'redundancy.c',
  'search.c',
  'split_merge.c',
  'starts.c',
  'subset.c',
  'view.c',
)
