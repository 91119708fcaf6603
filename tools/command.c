#include "tools/command.h"

#include <getopt.h>
#include <inttypes.h>
#include <limits.h>

#include "tools/output.h"

enum { HELP_COLUMN = 26 };

struct parser {
    VECTOR(struct option) longs;
    struct buffer letters;
};

/* It is -h too, unless the command has another use for that letter. */
static struct option_row help_row(const struct command *command) {
    struct option_row help = {.key = 'h', .name = "help", .value = NULL, .help = "show this help"};
    for (const struct option_row *row = command->options; row && row->key; row++)
        if (row->key == 'h')
            help.key = INT_MAX;
    return help;
}

static void print_option(const struct option_row *row) {
    int width = row->key < FIRST_LONG_ONLY ? printf("  -%c, ", row->key) : printf("      ");
    width += printf("--%s", row->name);
    if (row->value)
        width += row->value[0] == '[' ? printf("[=%s", row->value + 1) : printf(" %s", row->value);
    printf("%*s%s\n", MAX(HELP_COLUMN - width, 2), "", row->help);
}

static void print_help(const struct command *command) {
    printf("Usage: lexfs %s %s%s\n%s.\n\n", command->name, command->options ? "[OPTION]... " : "",
           command->operands, command->summary);
    for (const struct option_row *row = command->options; row && row->key; row++)
        if (row->help)
            print_option(row);
    struct option_row help = help_row(command);
    print_option(&help);
    if (command->details)
        printf("\n%s", command->details);
}

static void teach(struct parser *parser, const struct option_row *row) {
    int argument = no_argument;
    if (row->value)
        argument = row->value[0] == '[' ? optional_argument : required_argument;
    if (row->name)
        vector_push(
            &parser->longs,
            (struct option){.name = row->name, .has_arg = argument, .flag = NULL, .val = row->key});
    if (row->key < FIRST_LONG_ONLY)
        buffer_printf(&parser->letters, "%c%s", row->key, row->value ? ":" : "");
}

/* The value of the option that getopt_long has just found. */
static const char *take_value(const struct command *command, int key, char **words) {
    if (optarg)
        return optarg;
    if (command->is_value && words[optind] && command->is_value(key, words[optind]))
        return words[optind++];
    return "";
}

static int parse_options(const struct command *command, int count, char **words,
                         struct invocation *invocation) {
    struct parser parser = {0};
    buffer_push(&parser.letters, ':');
    for (const struct option_row *row = command->options; row && row->key; row++)
        teach(&parser, row);
    struct option_row help = help_row(command);
    teach(&parser, &help);
    vector_push(&parser.longs, (struct option){0});

    int status = 0;
    for (int key; status == 0 && (key = getopt_long(count, words, buffer_string(&parser.letters),
                                                    parser.longs.items, NULL)) != -1;) {
        if (key == ':')
            status = fail(EINVAL, "option %s needs a value", words[optind - 1]);
        else if (key == '?' && optopt > ' ' && optopt < 0x7f)
            status = fail(EINVAL,
                          "unknown option -%c (put -- before an argument that starts with a dash)",
                          optopt);
        else if (key == '?')
            status = fail(EINVAL, "unknown option %s", words[optind - 1]);
        else
            vector_push(&invocation->options,
                        (struct given_option){key, take_value(command, key, words)});
    }
    invocation->operands = words + optind;
    invocation->operand_count = count - optind;
    vector_free(&parser.longs);
    buffer_free(&parser.letters);
    return status;
}

static int dispatch(const struct command *command, int count, char **words,
                    struct invocation *invocation) {
    int status = parse_options(command, count, words, invocation);
    if (status == 0 && option_value(invocation, help_row(command).key)) {
        print_help(command);
        return 0;
    }
    if (status == 0 &&
        (invocation->operand_count < command->fewest || invocation->operand_count > command->most))
        status = fail(EINVAL, "too %s arguments; usage: lexfs %s %s",
                      invocation->operand_count < command->fewest ? "few" : "many", command->name,
                      command->operands);
    if (status < 0)
        return fail(EINVAL, "%s: %s; see `lexfs %s --help`", command->name, error_text(),
                    command->name);
    return command->run(invocation);
}

int command_run(const struct command *command, int count, char **words) {
    struct invocation invocation = {.context = lexfs_context_new()};
    lexfs_context_set_program(invocation.context, "/proc/self/exe");
    lexfs_context_set_log(invocation.context, print_warning, NULL);
    int result = dispatch(command, count, words, &invocation);
    vector_free(&invocation.options);
    lexfs_context_free(invocation.context);
    return conclude(result);
}

option_list option_values(const struct invocation *invocation, int key) {
    option_list values = {0};
    vector_each (option, &invocation->options)
        if (option->key == key)
            vector_push(&values, option->value);
    return values;
}

const char *option_value(const struct invocation *invocation, int key) {
    const char *value = NULL;
    vector_each (option, &invocation->options)
        if (option->key == key)
            value = option->value;
    return value;
}

int parse_number(const char *text, const char *option, uint64_t lowest, uint64_t highest,
                 uint64_t *number) {
    char *end;
    *number = strtoull(text, &end, 10);
    if (*text < '0' || *text > '9' || *end || *number < lowest || *number > highest)
        return fail(EINVAL, "%s takes a number from %" PRIu64 " to %" PRIu64 ", not '%s'", option,
                    lowest, highest, text);
    return 0;
}
