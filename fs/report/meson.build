fs_sources += files(
  'concordance.c',
  'context_lines.c',
  'count.c',
  'explain.c',
  'files.c',
  'line.c',
  'lines.c',
  'matched_lines.c',
  'matches.c',
  'record_report.c',
  'repeats.c',
  'word_counts.c',
)
