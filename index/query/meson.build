index_sources += files(
  'condition.c',
  'file_filter.c',
  'parse.c',
  'parse_exact.c',
  'parse_options.c',
  'parse_regex.c',
  'parse_word.c',
  'pattern.c',
  'stop_words.c',
  'symbols.c',
  'tree.c',
)
