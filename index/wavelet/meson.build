index_sources += files(
  'byte_search.c',
  'extract.c',
  'mirror.c',
  'search.c',
  'sequence.c',
  'tree.c',
  'write.c',
)
