fs_sources += files(
  'blob_stage.c',
  'cutter.c',
  'encoder.c',
  'inside.c',
  'layers.c',
  'likeness.c',
  'passage_maps.c',
  'reencode.c',
  'renew.c',
  'stored_pieces.c',
  'text_stage.c',
  'token_buffer.c',
)
