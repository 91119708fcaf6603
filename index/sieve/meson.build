index_sources += files(
  'escape_test.c',
  'fragments.c',
  'holders.c',
  'sieve.c',
  'sifter.c',
  'token_test.c',
)
