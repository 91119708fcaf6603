index_sources += files(
  'passage_finder.c',
  'repeats.c',
  'word_numbering.c',
)
