fs_sources += files(
  'blob_stage.c',
  'cutter.c',
  'encoder.c',
  'reencode.c',
  'text_stage.c',
  'token_buffer.c',
)
