fs_sources += files(
  'blob_stage.c',
  'cutter.c',
  'encoder.c',
  'rework.c',
  'spill.c',
  'text_stage.c',
)
