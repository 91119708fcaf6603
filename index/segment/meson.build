index_sources += files(
  'alphabet.c',
  'builder.c',
  'decode.c',
  'frame.c',
  'level.c',
  'rank_counts.c',
  'segment.c',
  'window.c',
)
