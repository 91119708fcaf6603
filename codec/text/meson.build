codec_sources += files(
  'charset.c',
  'classify.c',
  'content.c',
  'cut.c',
  'encoding_table.c',
  'escapes.c',
  'fault.c',
  'form.c',
  'joints.c',
  'tokenizer.c',
  'unicode.c',
)
