fs_sources += files(
  'visible.c',
)
