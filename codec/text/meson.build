codec_sources += files(
  'charset.c',
  'classify.c',
  'content.c',
  'cut.c',
  'escapes.c',
  'fault.c',
  'form.c',
  'tokenizer.c',
  'unicode.c',
)
