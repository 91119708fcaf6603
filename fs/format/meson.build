fs_sources += files(
  'columns.c',
  'grep_filter.c',
  'grep_job.c',
  'grep_json.c',
  'grep_plain.c',
  'grep_request.c',
  'grep_spool.c',
  'job.c',
  'remarks.c',
  'report_text.c',
  'rows.c',
  'search_job.c',
)
