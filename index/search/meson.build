index_sources += files(
  'candidates.c',
  'count.c',
  'documents.c',
  'evaluate.c',
  'gap.c',
  'loose_gap.c',
  'matches.c',
  'plan.c',
  'scanner_choice.c',
  'verify.c',
  'verify_broken.c',
)
