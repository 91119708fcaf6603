/* Rewrites the classes that PCRE2 takes more narrowly than ripgrep and Perl do, and that would so
 * miss matches. Each takes a pattern as lexer_start does, and gives another, to be freed. */
#pragma once

#include <stdbool.h>

/* Wherever case is ignored, makes a class of one case take both. */
char *fold_case_classes(const char *pattern, bool ignores_case);

/* Writes \w, \W, \b and \B out as Unicode defines them. PCRE2's own leave out the marks, and so end
 * a word at each vowel of an Indic script. Nothing changes for ASCII text. */
char *spell_out_word_classes(const char *pattern);
