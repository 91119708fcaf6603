fs_sources += files(
  'acl.c',
  'catalog.c',
  'change.c',
  'change_inode.c',
  'change_names.c',
  'directory.c',
  'image.c',
  'image_writer.c',
  'inode.c',
  'path.c',
  'splice.c',
  'tree.c',
)
