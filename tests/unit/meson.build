cmocka = dependency('cmocka', required: false)
if not cmocka.found()
  subdir_done()
endif

unit_support = static_library('unit-support',
  'support/corpus.c', 'support/texts.c', 'support/unit.c', '../fuzz/literals/trial.c',
  dependencies: [core, cmocka], build_by_default: false,
)

foreach name : [
  'bit_codes', 'bitstream', 'byte_code', 'charset', 'content', 'cut', 'escape', 'etdc', 'evaluate',
  'gap', 'grep_request', 'map', 'page', 'postings', 'radix', 'scanner', 'sealed', 'segment',
  'sequence', 'suffix_array', 'suffix_sort', 'tokenizer', 'upkeep', 'views', 'vocabulary',
  'cases', 'literals',
  'escaped_text', 'form', 'page_choice',
  'group', 'likeness', 'padding', 'placement_table',
]
  program = executable('test_' + name, 'test_' + name + '.c',
    link_with: unit_support, dependencies: [core, cmocka], build_by_default: false,
  )
  test(name, program, suite: 'unit', timeout: 120)
endforeach
