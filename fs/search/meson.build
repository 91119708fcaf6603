fs_sources += files(
  'caller.c',
  'results.c',
  'scope.c',
)
