index_sources += files(
  'repeats.c',
  'twins.c',
  'word_index.c',
)
