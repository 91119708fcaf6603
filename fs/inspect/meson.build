fs_sources += files(
  'check.c',
  'check_extent.c',
  'extract.c',
  'stats.c',
  'token_costs.c',
)
