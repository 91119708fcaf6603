executable('read_events', 'read_events.c', dependencies: core)

if not cmocka.found()
  subdir_done()
endif

foreach name : ['interface', 'matcher']
  program = executable('test_' + name, 'test_' + name + '.c', 'scratch.c',
    dependencies: [core, cmocka], build_by_default: false,
  )
  test(name, program, suite: 'unit', timeout: 120)
endforeach
