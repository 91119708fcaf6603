fs_sources += files(
  'exact_matcher.c',
  'locate.c',
  'markup_matches.c',
  'match_stream.c',
  'word_matcher.c',
)
