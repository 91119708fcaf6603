codec_sources += files(
  'charset.c',
  'classify.c',
  'content.c',
  'cut.c',
  'encoding_table.c',
  'escapes.c',
  'fault.c',
  'form.c',
  'tokenizer.c',
  'unicode.c',
)
