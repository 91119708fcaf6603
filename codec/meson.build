codec_sources = []
subdir('base')
subdir('codes')
subdir('text')
subdir('vocabulary')
