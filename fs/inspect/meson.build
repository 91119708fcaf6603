fs_sources += files(
  'check.c',
  'check_extent.c',
  'encodings.c',
  'extract.c',
  'stats.c',
  'token_costs.c',
)
