/* The programs that kinds run. Their names are fixed here: no file or store chooses one. */
#pragma once

#include <sys/types.h>

#include "fs/kinds/kind.h"

enum program { PROGRAM_PDFTOTEXT, PROGRAM_COUNT };

/* Looks for them on the PATH, once, before the process is confined. */
void programs_find(void);

/* NULL if it was not found. */
const char *program_path(enum program program);

/* How a run exits if the program could not be loaded. */
enum { EXIT_NOT_RUN = 127 };

/* A program that runs, with its output as an input. */
struct run {
    struct input output;
    pid_t pid;
    int output_fd, errors_fd;
};

/* `arguments` starts with its name and ends with NULL. Finish the run unless this fails. */
int run_start(struct run *run, enum program program, const char *const *arguments, int input_fd);

/* Returns how it ended, as waitpid tells it, and appends the start of what it complained of. */
int run_finish(struct run *run, struct buffer *errors);
