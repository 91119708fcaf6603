fs_sources += files(
  'context.c',
  'files.c',
  'settings.c',
  'whole_store.c',
)
