fs_sources += files(
  'caller.c',
  'exact.c',
  'file_choice.c',
  'results.c',
  'scope.c',
  'skipped.c',
  'texts.c',
)
