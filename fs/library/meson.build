fs_sources += files(
  'context.c',
  'files.c',
  'grep.c',
  'probe.c',
  'reports.c',
  'search.c',
  'settings.c',
  'texts.c',
  'whole_store.c',
)
