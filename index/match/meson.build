index_sources += files(
  'dfa.c',
  'lookup.c',
  'nfa_build.c',
  'nfa_run.c',
  'page_matcher.c',
  'rank_set.c',
  'term.c',
)
