codec_sources += files(
  'charset.c',
  'classify.c',
  'content.c',
  'cut.c',
  'tokenizer.c',
  'unicode.c',
)
