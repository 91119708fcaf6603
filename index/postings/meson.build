index_sources += files(
  'build.c',
  'find.c',
)
