fs_sources += files(
  'columns.c',
  'job.c',
  'remarks.c',
  'report_text.c',
  'rows.c',
  'search_job.c',
)
