index_sources += files(
  'cursor.c',
)
