fs_sources += files(
  'error_log.c',
  'folders.c',
  'help.c',
  'listing.c',
  'nodes.c',
  'virtual_file.c',
)
