fs_sources += files(
  'file_text.c',
  'line_scanner.c',
  'whole_line.c',
)
