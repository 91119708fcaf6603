index_sources += files(
  'bmh.c',
  'shift_or.c',
  'vector.c',
)
