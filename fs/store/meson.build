fs_sources += files(
  'batches.c',
  'short_cuts.c',
  'store.c',
  'view.c',
  'view_text.c',
  'warm_up.c',
)
