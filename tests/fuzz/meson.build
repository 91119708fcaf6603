# Each fuzz_TARGET.c here is a target. A new one is noticed when the build is next configured.
fuzz_sources = run_command('sh', '-c', 'cd "$0" && echo fuzz_*.c', meson.current_source_dir(),
  check: true,
).stdout().split()

fuzz_support = {
  'literals': files('literals/trial.c'),
  'store': files('store/edit.c', 'store/forge.c', 'store/readers.c', 'store/templates.c'),
}

if get_option('fuzz')
  assert(compiler.get_id() == 'clang', 'the fuzz option needs CC=clang')
  coverage = '-fsanitize=fuzzer-no-link'
  covered_core = static_library('covered-core', codec_sources + index_sources + fs_sources,
    c_args: coverage, include_directories: project_root, dependencies: core_libraries,
  )
endif

foreach source : fuzz_sources
  name = source.substring(5, -2)
  sources = [source, fuzz_support.get(name, [])]
  replay = executable('replay_' + name, sources, 'replay.c',
    dependencies: core, build_by_default: false,
  )
  test(name, replay, args: meson.current_source_dir() / 'inputs' / name,
    suite: 'fuzz', timeout: 120,
  )
  if get_option('fuzz')
    executable('fuzz_' + name, sources,
      c_args: coverage, link_args: '-fsanitize=fuzzer', link_with: covered_core,
      include_directories: project_root, dependencies: core_libraries,
    )
  endif
endforeach
