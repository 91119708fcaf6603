index_sources += files(
  'fragments.c',
  'holders.c',
  'sieve.c',
  'sifter.c',
  'token_test.c',
)
