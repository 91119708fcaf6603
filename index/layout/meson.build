index_sources += files(
  'blocks.c',
  'padding.c',
  'small.c',
)
