fs_sources += files(
  'archive_input.c',
  'archive_paths.c',
  'from_archive.c',
  'from_tree.c',
  'pack.c',
  'packer.c',
  'pax.c',
  'site.c',
  'tar_acl.c',
  'tar_headers.c',
  'tar_xattrs.c',
)
