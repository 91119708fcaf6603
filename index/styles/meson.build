index_sources += files(
  'segment_files.c',
  'style.c',
)
