fs_sources += files(
  'chosen_files.c',
  'grep_lines.c',
  'selected_lines.c',
)
