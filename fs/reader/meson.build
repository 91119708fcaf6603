fs_sources += files(
  'confine.c',
  'conversation.c',
  'reader.c',
  'server.c',
  'server_link.c',
  'system_calls.c',
  'worker.c',
)
