codec_sources += files(
  'cache.c',
  'expand.c',
  'grams.c',
  'lexicon.c',
  'order.c',
  'page.c',
  'part_writer.c',
  'ranking.c',
  'spelling.c',
  'spelling_table.c',
  'vocabulary.c',
)
