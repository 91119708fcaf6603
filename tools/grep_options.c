#include "tools/grep_options.h"

#include <unistd.h>

#include "fs/format/grep_filter.h"

enum {
    CASE_SENSITIVE = FIRST_LONG_ONLY,
    CRLF,
    IGLOB,
    INCLUDE,
    EXCLUDE,
    EXCLUDE_DIR,
    BINARY,
    BINARY_FILES,
    COUNT_MATCHES,
    INCLUDE_ZERO,
    COLUMN,
    NO_COLUMN,
    VIMGREP,
    JSON,
    COLOR,
    NO_BREAKS,
    LINE_BUFFERED,
    SORT,
    ENGINE,
    EXPLAIN,
    NO_EFFECT,
};

const struct option_row grep_option_rows[] = {
    {'e', "regexp", "PATTERN", "search for PATTERN; may be given several times"},
    {'f', "file", "FILE", "take a pattern from each line of FILE; - is standard input"},
    {'F', "fixed-strings", NULL, "patterns are plain text"},
    {'G', "basic-regexp", NULL, "patterns are basic expressions, as in grep"},
    {'P', "perl-regexp", NULL, "patterns are Perl-style expressions (the default)"},
    {'i', "ignore-case", NULL, "ignore case"},
    {'S', "smart-case", NULL, "ignore case, unless a pattern has a capital"},
    {CASE_SENSITIVE, "case-sensitive", NULL, "do not ignore case (the default)"},
    {'w', "word-regexp", NULL, "match only whole words"},
    {'x', "line-regexp", NULL, "match only whole lines"},
    {'v', "invert-match", NULL, "select the lines that do not match"},
    {'m', "max-count", "N", "select at most N lines in each file"},
    {CRLF, "crlf", NULL, "take CR and LF together as the end of a line"},
    {'g', "glob", "GLOB", "choose files as ripgrep does; may be given several times"},
    {IGLOB, "iglob", "GLOB", "the same, ignoring case"},
    {INCLUDE, "include", "GLOB", "search only files whose names match"},
    {EXCLUDE, "exclude", "GLOB", "skip files whose names match"},
    {EXCLUDE_DIR, "exclude-dir", "GLOB", "skip directories whose names match"},
    {'a', "text", NULL, "search binary files too, and print their lines"},
    {BINARY, "binary", NULL, "search binary files too, and only say which match"},
    {'l', "files-with-matches", NULL, "print only the paths of files with a selected line"},
    {'L', "files-without-match", NULL, "print only the paths of files with none"},
    {'c', "count", NULL, "print only the number of selected lines in each file"},
    {COUNT_MATCHES, "count-matches", NULL, "print only the number of matches in each file"},
    {INCLUDE_ZERO, "include-zero", NULL, "print counts of zero too"},
    {'q', "quiet", NULL, "print nothing, and stop at the first selected line"},
    {'o', "only-matching", NULL, "print each match, instead of its line"},
    {'n', "line-number", NULL, "print line numbers (the default on a terminal)"},
    {'N', "no-line-number", NULL, "print no line numbers"},
    {COLUMN, "column", NULL, "print line numbers and columns"},
    {'b', "byte-offset", NULL, "print offsets in the file"},
    {'H', "with-filename", NULL, "print paths, even for a single file"},
    {'h', "no-filename", NULL, "print no paths"},
    {'Z', "null", NULL, "put a NUL after each path"},
    {'A', "after-context", "N", "print N lines after each selected line"},
    {'B', "before-context", "N", "print N lines before each selected line"},
    {'C', "context", "N", "print N lines before and after"},
    {NO_BREAKS, "no-group-separator", NULL, "print no -- between runs of lines"},
    {VIMGREP, "vimgrep", NULL, "print the path, line, column and text for each match"},
    {JSON, "json", NULL, "print the JSON messages of ripgrep"},
    {COLOR, "color", "[WHEN]", "colour always, never or auto (on a terminal)"},
    {LINE_BUFFERED, "line-buffered", NULL, "write each line at once, even into a pipe"},
    {'s', "no-messages", NULL, "say nothing of a PATH that is missing or unreadable"},
    {ENGINE, "engine", "NAME", "prefer bmh, vector, shiftor, index, wavelet or suffix"},
    {EXPLAIN, "explain", NULL, "tell on standard error how the search ran"},

    {'E', "extended-regexp", NULL, NULL},
    {'P', "pcre2", NULL, NULL},
    {CASE_SENSITIVE, "no-ignore-case", NULL, NULL},
    {'I', NULL, NULL, NULL},
    {BINARY_FILES, "binary-files", "TYPE", NULL},
    {'q', "silent", NULL, NULL},
    {NO_COLUMN, "no-column", NULL, NULL},
    {'0', NULL, NULL, NULL},
    {NO_BREAKS, "no-context-separator", NULL, NULL},
    {COLOR, "colour", "[WHEN]", NULL},
    /* These ask for what is done anyway. */
    {'r', "recursive", NULL, NULL},
    {'R', "dereference-recursive", NULL, NULL},
    {'u', "unrestricted", NULL, NULL},
    {SORT, "sort", "ORDER", NULL},
    {NO_EFFECT, "hidden", NULL, NULL},
    {NO_EFFECT, "no-ignore", NULL, NULL},
    {NO_EFFECT, "no-heading", NULL, NULL},
    {NO_EFFECT, "no-config", NULL, NULL},
    {0},
};

enum { BINARY_FLAGS = GREP_FINDS_BINARY | GREP_PRINTS_BINARY | GREP_SKIPS_BINARY };

/* An option clears the flags that it overrides, so the last one wins. */
static const struct {
    int key;
    unsigned sets, clears;
} flag_options[] = {
    {'w', GREP_WHOLE_WORDS, GREP_WHOLE_LINES},
    {'x', GREP_WHOLE_LINES, GREP_WHOLE_WORDS},
    {'v', GREP_INVERTS, 0},
    {CRLF, GREP_CRLF, 0},
    {'a', GREP_FINDS_BINARY | GREP_PRINTS_BINARY, BINARY_FLAGS},
    {BINARY, GREP_FINDS_BINARY, BINARY_FLAGS},
    {'I', GREP_SKIPS_BINARY, BINARY_FLAGS},
    {INCLUDE_ZERO, GREP_ZERO_COUNTS, 0},
    {'o', GREP_ONLY_MATCHES, 0},
    {'b', GREP_OFFSETS, 0},
    {'H', GREP_ALL_PATHS, GREP_NO_PATHS},
    {'h', GREP_NO_PATHS, 0},
    {'Z', GREP_NUL_AFTER_PATHS, 0},
    {'0', GREP_NUL_AFTER_PATHS, 0},
    {NO_BREAKS, GREP_NO_BREAKS, 0},
    {VIMGREP, GREP_LINE_PER_MATCH | GREP_ALL_PATHS, 0},
    {EXPLAIN, GREP_EXPLAINS, 0},
};

static bool is_among(const char *word, const char *const *words) {
    while (*words && strcmp(word, *words) != 0)
        words++;
    return *words;
}

/* grep takes only --color=WHEN, but those who call ripgrep often write two words. */
bool grep_option_is_value(int key, const char *word) {
    return key == COLOR && is_among(word, (const char *[]){"always", "never", "auto", NULL});
}

/* Which of the keys was given last, or zero. */
#define LAST_OF(invocation, ...) last_of(invocation, (const int[]){__VA_ARGS__, 0})

static int last_of(const struct invocation *invocation, const int *keys) {
    int last = 0;
    vector_each (option, &invocation->options)
        for (const int *key = keys; *key; key++)
            if (option->key == *key)
                last = *key;
    return last;
}

static void apply_flag_option(int key, struct grep_settings *settings) {
    for (size_t i = 0; i < COUNT_OF(flag_options); i++)
        if (flag_options[i].key == key)
            settings->flags = (settings->flags & ~flag_options[i].clears) | flag_options[i].sets;
}

static int apply_binary_files(const char *type, struct grep_settings *settings) {
    if (strcmp(type, "binary") == 0)
        apply_flag_option(BINARY, settings);
    else if (strcmp(type, "text") == 0)
        apply_flag_option('a', settings);
    else if (strcmp(type, "without-match") == 0)
        apply_flag_option('I', settings);
    else
        return fail(EINVAL, "--binary-files takes binary, text or without-match, not '%s'", type);
    return 0;
}

static void add_pattern(struct buffer *patterns, const char *text, size_t length) {
    buffer_append(patterns, text, length);
    buffer_push(patterns, '\n');
}

static int read_patterns(FILE *file, const char *name, struct buffer *patterns) {
    AUTO_FREE char *line = NULL;
    size_t capacity = 0;
    for (ssize_t length; (length = getline(&line, &capacity, file)) > 0;) {
        if (line[length - 1] == '\n')
            length -= length > 1 && line[length - 2] == '\r' ? 2 : 1;
        add_pattern(patterns, line, (size_t)length);
    }
    return feof(file) ? 0 : fail_errno("cannot read %s", name);
}

static int add_pattern_file(const char *path, struct buffer *patterns) {
    if (strcmp(path, "-") == 0)
        return read_patterns(stdin, "standard input", patterns);
    FILE *file = fopen(path, "re");
    if (!file)
        return fail_errno("cannot open %s", path);
    int status = read_patterns(file, path, patterns);
    fclose(file);
    return status;
}

static void add_rule(struct buffer *rules, enum grep_rule_kind kind, const char *pattern) {
    buffer_push(rules, (uint8_t)kind);
    buffer_append(rules, pattern, strlen(pattern) + 1);
}

static void take_rules(const struct invocation *invocation, struct buffer *rules) {
    vector_each (option, &invocation->options) {
        if (option->key == 'g')
            add_rule(rules, RULE_GLOB, option->value);
        else if (option->key == INCLUDE || option->key == EXCLUDE)
            add_rule(rules, option->key == INCLUDE ? RULE_INCLUDE : RULE_EXCLUDE, option->value);
        else if (option->key == EXCLUDE_DIR)
            add_rule(rules, RULE_EXCLUDE_DIRECTORY, option->value);
    }
    /* ripgrep lets these win over every -g. */
    vector_each (option, &invocation->options)
        if (option->key == IGLOB)
            add_rule(rules, RULE_CASELESS_GLOB, option->value);
}

static int apply_option(const struct given_option *option, struct grep_options *options) {
    apply_flag_option(option->key, &options->settings);
    if (option->key == 'e')
        add_pattern(&options->patterns, option->value, strlen(option->value));
    if (option->key == 'f')
        return add_pattern_file(option->value, &options->patterns);
    if (option->key == BINARY_FILES)
        return apply_binary_files(option->value, &options->settings);
    if (option->key == SORT && !is_among(option->value, (const char *[]){"path", "none", NULL}))
        return fail(EINVAL, "--sort takes only path or none, not '%s'", option->value);
    return 0;
}

static int take_operands(const struct invocation *invocation, struct grep_options *options) {
    options->paths = invocation->operands;
    options->path_count = invocation->operand_count;
    if (!LAST_OF(invocation, 'e', 'f')) {
        if (!options->path_count)
            return fail(EINVAL, "grep: no pattern was given; see `lexfs grep --help`");
        add_pattern(&options->patterns, *options->paths, strlen(*options->paths));
        options->paths++;
        options->path_count--;
    }
    if (options->path_count > 1)
        options->settings.flags |= GREP_ALL_PATHS;
    return 0;
}

static void choose_matching(const struct invocation *invocation, struct grep_settings *settings) {
    int syntax = LAST_OF(invocation, 'F', 'G', 'E', 'P');
    int letter_case = LAST_OF(invocation, 'i', 'S', CASE_SENSITIVE);
    if (syntax == 'F' || syntax == 'G')
        settings->syntax = syntax == 'F' ? LEXFS_FIXED : LEXFS_BASIC;
    if (letter_case == 'i' || letter_case == 'S')
        settings->letter_case = letter_case == 'i' ? LEXFS_CASE_IGNORED : LEXFS_CASE_SMART;
    /* To ripgrep, -uuu is --binary. */
    option_list unrestricted = option_values(invocation, 'u');
    if (unrestricted.count > 2 && !(settings->flags & BINARY_FLAGS))
        apply_flag_option(BINARY, settings);
    vector_free(&unrestricted);
}

static enum grep_output output_of(const struct invocation *invocation, unsigned flags) {
    int count = LAST_OF(invocation, 'c', COUNT_MATCHES);
    int list = LAST_OF(invocation, 'l', 'L');
    if (option_value(invocation, 'q'))
        return GREP_NOTHING;
    if (count == 'c')
        return flags & GREP_ONLY_MATCHES ? GREP_MATCH_COUNTS : GREP_LINE_COUNTS;
    if (count)
        return flags & GREP_INVERTS ? GREP_LINE_COUNTS : GREP_MATCH_COUNTS;
    if (list)
        return list == 'l' ? GREP_FILES_WITH : GREP_FILES_WITHOUT;
    return option_value(invocation, JSON) ? GREP_JSON : GREP_LINES;
}

static int choose_output(const struct invocation *invocation, struct grep_settings *settings) {
    if (option_value(invocation, JSON) && LAST_OF(invocation, 'c', COUNT_MATCHES, 'l', 'L'))
        return fail(EINVAL, "--json does not go with -c, --count-matches, -l or -L");
    settings->output = output_of(invocation, settings->flags);
    bool on_terminal = isatty(STDOUT_FILENO);
    bool is_vimgrep = settings->flags & GREP_LINE_PER_MATCH;
    int column = LAST_OF(invocation, COLUMN, NO_COLUMN);
    int number = LAST_OF(invocation, 'n', 'N');
    if (column ? column == COLUMN : is_vimgrep)
        settings->flags |= GREP_COLUMNS;
    if (number ? number == 'n'
               : on_terminal || is_vimgrep || column == COLUMN || settings->output == GREP_JSON)
        settings->flags |= GREP_NUMBERS;
    if (on_terminal)
        settings->flags |= GREP_ESCAPES;
    return 0;
}

static bool terminal_wants_colours(void) {
    const char *refusal = getenv("NO_COLOR");
    const char *terminal = getenv("TERM");
    return isatty(STDOUT_FILENO) && !(refusal && *refusal) && terminal &&
           strcmp(terminal, "dumb") != 0;
}

static int choose_colours(const struct invocation *invocation, struct grep_settings *settings) {
    const char *when = option_value(invocation, COLOR);
    if (!when)
        when = settings->flags & GREP_LINE_PER_MATCH ? "never" : "auto";
    bool colours = is_among(when, (const char *[]){"always", "ansi", NULL});
    if (is_among(when, (const char *[]){"auto", "", NULL}))
        colours = terminal_wants_colours();
    else if (!colours && strcmp(when, "never") != 0)
        return fail(EINVAL, "--color takes always, never or auto, not '%s'", when);
    if (colours)
        settings->flags |= GREP_COLOURS;
    return 0;
}

static int take_number(const struct invocation *invocation, int key, uint64_t highest,
                       uint64_t *number) {
    const char *text = option_value(invocation, key);
    return text ? parse_number(text, (char[]){'-', (char)key, 0}, 0, highest, number) : 0;
}

static int choose_limits(const struct invocation *invocation, struct grep_options *options) {
    struct grep_settings *settings = &options->settings;
    if (take_number(invocation, 'C', UINT32_MAX, &settings->before) < 0)
        return -EINVAL;
    settings->after = settings->before;
    if (take_number(invocation, 'B', UINT32_MAX, &settings->before) < 0 ||
        take_number(invocation, 'A', UINT32_MAX, &settings->after) < 0 ||
        take_number(invocation, 'm', INT64_MAX, &settings->most_lines) < 0)
        return -EINVAL;
    /* -m 0 selects no line, and neither does a search without patterns. */
    if (option_value(invocation, 'm') && !settings->most_lines) {
        options->patterns.length = 0;
        settings->flags &= ~(unsigned)GREP_INVERTS;
    }
    return 0;
}

int grep_options_parse(const struct invocation *invocation, struct grep_options *options) {
    const char *engine = option_value(invocation, ENGINE);
    *options = (struct grep_options){.engine = engine ? engine : "",
                                     .hides_unreadable = option_value(invocation, 's'),
                                     .flushes_lines = option_value(invocation, LINE_BUFFERED)};
    vector_each (option, &invocation->options) {
        int status = apply_option(option, options);
        if (status < 0)
            return status;
    }
    take_rules(invocation, &options->rules);
    choose_matching(invocation, &options->settings);
    if (take_operands(invocation, options) < 0 ||
        choose_output(invocation, &options->settings) < 0 ||
        choose_colours(invocation, &options->settings) < 0)
        return -EINVAL;
    return choose_limits(invocation, options);
}

void grep_options_free(struct grep_options *options) {
    buffer_free(&options->patterns);
    buffer_free(&options->rules);
}
