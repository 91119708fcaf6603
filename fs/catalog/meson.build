fs_sources += files(
  'acl.c',
  'catalog.c',
  'change.c',
  'change_inode.c',
  'change_names.c',
  'checkpoint.c',
  'checkpoint_writer.c',
  'directory.c',
  'inode.c',
  'path.c',
  'splice.c',
  'tree.c',
)
