fs_sources += files(
  'store.c',
  'view.c',
  'warm_up.c',
)
