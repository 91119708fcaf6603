fs_sources += files(
  'journal.c',
  'mount_table.c',
  'read.c',
  'replay.c',
  'sources.c',
  'store.c',
  'view.c',
  'warm_up.c',
)
