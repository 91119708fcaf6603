fs_sources += files(
  'editions.c',
  'error_log.c',
  'errors.c',
  'folder_path.c',
  'folders.c',
  'help.c',
  'listing.c',
  'nodes.c',
  'virtual_file.c',
)
