project('lexfs', 'c',
  version: '0.1.0',
  license: 'MIT',
  meson_version: '>= 0.61',
  default_options: ['c_std=gnu11', 'buildtype=debugoptimized', 'warning_level=2', 'b_ndebug=false'],
)

compiler = meson.get_compiler('c')
add_project_arguments(
  '-D_GNU_SOURCE',
  '-DLEXFS_VERSION="@0@"'.format(meson.project_version()),
  compiler.get_supported_arguments(
    '-Wconversion', '-Wshadow', '-Wformat=2', '-Wundef', '-Wvla', '-Wwrite-strings',
    '-Wstrict-prototypes', '-Wmissing-prototypes', '-Wimplicit-fallthrough',
    '-Wno-missing-field-initializers',
    '-ftree-vectorize', '-fvect-cost-model=dynamic',
  ),
  language: 'c',
)

xxhash = dependency('libxxhash', version: '>= 0.8')
if compiler.has_header('xxh_x86dispatch.h', dependencies: xxhash) and \
   compiler.has_function('XXH3_64bits_dispatch', dependencies: xxhash)
  add_project_arguments('-DHAVE_XXH_DISPATCH', language: 'c')
endif

core_libraries = [
  xxhash,
  dependency('libzstd'),
  dependency('libutf8proc'),
  dependency('libpcre2-8', version: '>= 10.40'),
  dependency('threads'),
  # Loaded when it is needed; see fs/kinds/libarchive.h.
  dependency('libarchive').partial_dependency(compile_args: true),
  compiler.find_library('dl', required: false),
  compiler.find_library('m'),
]
# Loaded when it is needed; see fs/kinds/gmime.h.
gmime = dependency('gmime-3.0', required: false, include_type: 'system')
if gmime.found()
  add_project_arguments('-DHAVE_GMIME', language: 'c')
  core_libraries += gmime.partial_dependency(compile_args: true)
endif
fuse = dependency('fuse3', version: '>= 3.12')
project_root = include_directories('.')

subdir('codec')
subdir('index')
subdir('fs')

# Everything but the FUSE adapter and the command, so that tests can link it alone.
core = declare_dependency(
  link_with: static_library('lexfs-core', codec_sources + index_sources + fs_sources,
    include_directories: project_root, dependencies: core_libraries),
  include_directories: project_root,
  dependencies: core_libraries,
)

lexfs_sources = mount_sources
subdir('tools')
lexfs = executable('lexfs', lexfs_sources, dependencies: [core, fuse], install: true)

subdir('contrib')
subdir('tests')
