index_sources += files(
  'candidates.c',
  'count.c',
  'documents.c',
  'evaluate.c',
  'gap.c',
  'matches.c',
  'plan.c',
  'scanner_choice.c',
  'verify.c',
)
