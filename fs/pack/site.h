/* The hidden directory in which a store is built, beside the name that it will have. */
#pragma once

#include "codec/base/memory.h"

struct site {
    int parent, fd, lock;
    char *name, *hidden_name;
    bool is_unfinished; /* the hidden directory is ours, and still hidden */
    struct exit_cleanup cleanup;
};

/* Fails if the name is taken. Clears away what a killed build of the same name left. */
int site_open(struct site *site, const char *path);

/* Gives the directory its name, durably, unless that has been taken meanwhile. */
int site_commit(struct site *site);

/* Removes the directory, unless it was committed. */
void site_close(struct site *site);
