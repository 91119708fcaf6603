codec_sources += files(
  'byte_code.c',
  'costs.c',
  'etdc.c',
  'hu_tucker.c',
  'huffman.c',
)
