fs_sources += files(
  'columns.c',
  'remarks.c',
  'report_text.c',
  'rows.c',
)
