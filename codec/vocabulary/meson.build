codec_sources += files(
  'cache.c',
  'lexicon.c',
  'order.c',
  'page.c',
  'part_writer.c',
  'ranking.c',
  'spelling.c',
  'spelling_table.c',
  'trigrams.c',
  'vocabulary.c',
)
