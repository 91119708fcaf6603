if not cmocka.found()
  subdir_done()
endif

# The mount test that preloads this builds it without sanitizers. This target shows it to clang-tidy.
shared_module('lose_reply', 'lose_reply.c', build_by_default: false)

# Meson always asks for 64-bit offsets, and glibc then calls these names.
wrapped = []
foreach call : [
  'fallocate64', 'fdatasync', 'fsync', 'ftruncate64', 'openat64', 'pwrite64', 'pwritev64',
  'renameat', 'unlinkat',
]
  wrapped += '-Wl,--wrap=' + call
endforeach

test('faults',
  executable('test_faults', 'test_faults.c', 'calls.c', 'disk.c', 'workload.c',
    link_with: unit_support, link_args: wrapped, dependencies: [core, cmocka],
    build_by_default: false,
  ),
  suite: 'faults', timeout: 900, priority: 1, # the longest, so it starts first
)
