fs_sources += files(
  'concordance.c',
  'context_lines.c',
  'count.c',
  'explain.c',
  'file_text.c',
  'line.c',
  'lines.c',
  'match_stream.c',
  'matched_lines.c',
  'repeats.c',
  'word_counts.c',
)
