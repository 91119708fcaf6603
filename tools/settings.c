#include "tools/settings.h"

enum { JOBS_MAX = 4096 };

/* Of two opposite options, the later one holds. */
static enum lexfs_choice read_choice(const struct invocation *invocation, int with, int without) {
    enum lexfs_choice choice = LEXFS_AS_IT_IS;
    vector_each (option, &invocation->options)
        if (option->key == with || option->key == without)
            choice = option->key == with ? LEXFS_WITH : LEXFS_WITHOUT;
    return choice;
}

int read_settings(const struct invocation *invocation, struct lexfs_settings *settings) {
    uint64_t level = 0;
    const char *value = option_value(invocation, LEVEL);
    int status = value ? parse_number(value, "--level", 1, LEXFS_LEVEL_MAX, &level) : 0;
    *settings =
        (struct lexfs_settings){.level = (unsigned)level,
                                .layout = option_value(invocation, LAYOUT),
                                .code = option_value(invocation, CODE),
                                .encoding = option_value(invocation, ENCODING),
                                .is_raw = option_value(invocation, RAW),
                                .word_index = read_choice(invocation, INDEX, NO_INDEX),
                                .phrase_index = read_choice(invocation, PHRASES, NO_PHRASES)};
    return status;
}

int read_threads(const struct invocation *invocation, unsigned *threads) {
    uint64_t jobs = 0;
    const char *value = option_value(invocation, 'j');
    int status = value ? parse_number(value, "-j", 1, JOBS_MAX, &jobs) : 0;
    *threads = (unsigned)jobs;
    return status;
}
