index_sources += files(
  'broken_word.c',
  'dfa.c',
  'key_pages.c',
  'korean.c',
  'lookup.c',
  'nfa_build.c',
  'nfa_run.c',
  'page_matcher.c',
  'plain_word.c',
  'rank_set.c',
  'term.c',
)
