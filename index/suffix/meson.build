index_sources += files(
  'array_read.c',
  'array_write.c',
  'build.c',
  'find.c',
  'repair.c',
  'sort.c',
  'word_text.c',
)
