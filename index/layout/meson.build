index_sources += files(
  'blocks.c',
  'small.c',
)
