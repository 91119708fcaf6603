fs_sources += files(
  'journal.c',
  'read.c',
  'replay.c',
  'sources.c',
)
