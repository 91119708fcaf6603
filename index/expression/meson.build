index_sources += files(
  'chooser.c',
  'classes.c',
  'expression.c',
  'lexer.c',
  'line_filter.c',
  'line_matcher.c',
  'needs.c',
  'program.c',
  'survey.c',
  'translate.c',
)
