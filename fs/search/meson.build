fs_sources += files(
  'caller.c',
  'exact.c',
  'results.c',
  'scope.c',
  'skipped.c',
  'texts.c',
)
