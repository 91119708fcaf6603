fs_sources += files(
  'editions.c',
  'error_log.c',
  'folders.c',
  'help.c',
  'listing.c',
  'nodes.c',
  'virtual_file.c',
)
