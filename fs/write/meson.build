fs_sources += files(
  'commit.c',
  'cycle.c',
  'keeper.c',
  'lock.c',
  'merge.c',
  'policy.c',
  'reserve.c',
  'staging.c',
  'writer.c',
)
