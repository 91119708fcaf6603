codec_sources += files(
  'charset.c',
  'classify.c',
  'content.c',
  'cut.c',
  'fault.c',
  'tokenizer.c',
  'unicode.c',
)
