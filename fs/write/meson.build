fs_sources += files(
  'commit.c',
  'cycle.c',
  'keeper.c',
  'lock.c',
  'merge.c',
  'mount_table.c',
  'policy.c',
  'reserve.c',
  'staging.c',
  'writer.c',
)
