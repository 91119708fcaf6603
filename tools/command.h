/* A subcommand, with the one table that both its parsing and its help come from. */
#pragma once

#include <stdio.h>

#include "codec/base/memory.h"
#include "fs/public/lexfs.h"

enum { EXIT_NEGATIVE = 1, EXIT_TROUBLE = 2 };

/* Keys for options that have no letter. */
enum { FIRST_LONG_ONLY = 256 };

struct option_row {
    int key;           /* the option's letter, if it has one */
    const char *name;  /* NULL for a letter alone, if there is no help */
    const char *value; /* what it takes, or NULL; in brackets if that may be left out */
    const char *help;  /* NULL to keep a synonym out of the help */
};

struct given_option {
    int key;
    const char *value;
};

struct invocation {
    struct lexfs_context *context;
    VECTOR(struct given_option) options;
    char **operands;
    int operand_count;
};

struct command {
    const char *name;
    const char *operands;
    int fewest, most; /* operands */
    const char *summary;
    const char *details;
    const struct option_row *options; /* ends with a row of zeros; may be NULL */
    /* Whether a value that may be left out is given as the next word. NULL if it never is. */
    bool (*is_value)(int key, const char *word);
    /* Returns an exit code, or a negative errno with a message. */
    int (*run)(const struct invocation *invocation);
};

extern const struct command pack_command, repeats_command, init_command, compact_command,
    mount_command, mount_helper_command, unmount_command, search_command, grep_command, cat_command,
    extract_command, stats_command, check_command;

/* Parses the words after the command's name, runs it, and returns the exit code. */
int command_run(const struct command *command, int count, char **words);

/* The value of the option's last use; "" for one without a value; NULL if it was not given. */
const char *option_value(const struct invocation *invocation, int key);

typedef VECTOR(const char *) option_list;

/* The values of all its uses. Free the list. */
option_list option_values(const struct invocation *invocation, int key);

int parse_number(const char *text, const char *option, uint64_t lowest, uint64_t highest,
                 uint64_t *number);
