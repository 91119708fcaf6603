/* How a program uses lexfs. The commands use nothing else. The mount opens, lists, reads and
 * searches through it too, and goes beneath it to write, and for extended attributes, holes and
 * space.
 *
 * Errors. A function that can fail returns a negative errno, and lexfs_error() names the cause.
 * Nothing is printed. Running out of memory ends the process.
 *
 * Threads. A context and a store may be used from any number of threads at once. Any other handle
 * belongs to one thread at a time, unless it says otherwise.
 *
 * Lifetimes. Close a handle before the one that it came from. Closing or freeing NULL does nothing.
 * Strings and structures that a handle gives are its own, unless the caller is told to free them.
 *
 * Text. Names and paths are bytes, in no particular encoding, and so are the messages that quote
 * them. Escape them before they reach a terminal.
 *
 * Signals. While a store is open, lexfs handles SIGBUS, to survive a disk that fails. It passes
 * on those that are not its own, and puts the program's handler back when the last store closes. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/stat.h>

/* The calling thread's latest failure. */
const char *lexfs_error(void);

/* The newest format of store that this version reads, and the one that it writes. */
unsigned lexfs_format_version(void);

/* Lets long work ask, from any thread, whether to end with EINTR. Zero it for work that goes on. */
struct lexfs_cancel {
    bool (*requested)(void *opaque);
    void *opaque;
};

/* Contexts: the caches that stores share, and where their warnings go. */

struct lexfs_context;

struct lexfs_context *lexfs_context_new(void);
void lexfs_context_free(struct lexfs_context *context);

/* Warnings tell of trouble that did not stop the work, and may come from any thread. They are
 * dropped until this is called. No other thread may be using the context. */
void lexfs_context_set_log(struct lexfs_context *context,
                           void (*log)(void *opaque, const char *message), void *opaque);

/* Names the lexfs command, which is run to read inside files. Without it they are stored, and
 * listed as skipped. The path must outlive the context. */
void lexfs_context_set_program(struct lexfs_context *context, const char *path);

/* Stores. One stays as it was when it was opened, whatever a writer does to it afterwards. */

struct lexfs_store;

enum lexfs_use {
    LEXFS_READ,
    LEXFS_SALVAGE, /* opens even if a journal is damaged, without the changes from there on */
};

int lexfs_open(struct lexfs_context *context, const char *path, enum lexfs_use use,
               struct lexfs_store **store);
void lexfs_close(struct lexfs_store *store);

/* Files. Each is known by its inode number, st_ino, which is never reused. */

enum { LEXFS_ROOT = 1 };

int lexfs_stat(struct lexfs_store *store, uint64_t inode, struct stat *info);

/* Finds one name in a directory. "." is the inode itself, of any type, and ".." its parent. */
int lexfs_lookup(struct lexfs_store *store, uint64_t directory, const char *name,
                 struct stat *info);

/* Follows a path from the root, and its symbolic links for as long as they stay in the store.
 * `plain`, unless it is NULL, gets the same path without links or dots, to be freed. */
int lexfs_resolve(struct lexfs_store *store, const char *path, struct stat *info, char **plain);

/* The same, but it ends early at a directory that has no entry of the name `stop`, if that comes
 * next. `*rest` is then what follows that name, to be freed; otherwise it is NULL. */
int lexfs_resolve_until(struct lexfs_store *store, const char *path, const char *stop,
                        struct stat *info, char **plain, char **rest);

/* Free the target. */
int lexfs_read_link(struct lexfs_store *store, uint64_t inode, char **target);

struct lexfs_bytes {
    uint8_t *data;
    size_t length;
};

/* Reads `length` bytes of a regular file; fewer only at its end. Free the data, which is NULL after
 * a failure. Damage is EIO, never wrong bytes. */
int lexfs_read(struct lexfs_store *store, uint64_t inode, uint64_t offset, size_t length,
               struct lexfs_bytes *bytes);

/* Gives `write` the text that a word search sees in a regular file, as UTF-8: that which was read
 * inside it, or else its own. Anything but zero from `write` ends the work, and is its result. A
 * file that is not searched is ENODATA. */
int lexfs_read_text(struct lexfs_store *store, uint64_t inode,
                    int (*write)(void *opaque, const char *text, size_t length), void *opaque);

/* The entries of a directory at one moment, in order of name, without "." and "..". */
struct lexfs_list;

struct lexfs_entry {
    char name[256];
    uint64_t inode;
    mode_t type; /* such as S_IFDIR */
};

int lexfs_list_open(struct lexfs_store *store, uint64_t directory, struct lexfs_list **list);
void lexfs_list_close(struct lexfs_list *list);

/* Returns false past the last entry. */
bool lexfs_list_get(const struct lexfs_list *list, size_t index, struct lexfs_entry *entry);

/* A number that changes whenever the store does, which only the store of a mount can. */
uint64_t lexfs_store_version(const struct lexfs_store *store);

/* Searching. lexfs_search finds the files that match, and a report then goes through what is in
 * them. Damage never silently shortens a report: it ends with EIO, after the sound files' rows. */

/* The name of a search folder, unless a mount was given another. */
#define LEXFS_SEARCH_NAME ".search"

/* How queries are run. Wherever they are taken, NULL gives the defaults. Once they are set, any
 * number of threads may use them. They must outlive the results that they went into. */
struct lexfs_options;

struct lexfs_options *lexfs_options_new(void);
void lexfs_options_free(struct lexfs_options *options);

/* Prefers one way to find candidates, such as "index". It never changes a result. */
int lexfs_options_set_engine(struct lexfs_options *options, const char *name);

/* Makes (?s) skip the words in a file, instead of the built-in ones. */
int lexfs_options_load_stop_words(struct lexfs_options *options, const char *path);

/* The same for the contents of such a file, which a failure calls by `name`. */
int lexfs_options_set_stop_words(struct lexfs_options *options, const char *text, size_t length,
                                 const char *name);

/* Fails with EINVAL if a query is malformed. Then `picture`, unless it is NULL, gets two lines to
 * be freed: the query, safe for a terminal, and a mark under the fault. */
int lexfs_check_query(const char *query, const struct lexfs_options *options, char **picture);

/* What a query is made of, for making others from it. */
struct lexfs_outline {
    const char *body; /* points into the query, past its options */
    char *filters;    /* the options that choose files, each with a comma after it; free it */
    bool is_exact;    /* it has option F or E, */
    bool is_fixed;    /* or F */
    bool ignores_case, matches_case; /* it has option i; option c */
    bool chooses_lines;
    bool takes_any_word;
    bool is_near;
    bool has_class;     /* in a word */
    bool needs_several; /* phrases, which & joins */
};

int lexfs_outline_query(const char *query, const struct lexfs_options *options,
                        struct lexfs_outline *outline);

/* A process that a mount searches for, which may not be allowed to read every file. */
struct lexfs_caller;

/* Only the queries must be given. */
struct lexfs_search_request {
    const char *const *queries; /* each narrows the files of those before; the last one matches */
    size_t query_count;
    const char *path;   /* search only there, as lexfs_resolve takes it; paths start at the root */
    uint64_t directory; /* or search only this inode; paths start there, so a file's is empty */
    const char *below;  /* and then only in this path from there, which has no links or dots */
    /* Chooses files by their paths, before they are searched. It gives NULL to leave one out, and
     * otherwise the path that option name is to see, which must last until its next call. */
    const char *(*choose_file)(void *opaque, const char *path);
    void *opaque;
    size_t best; /* unless it is zero, the results are so many files, the best first */
    /* The results need only tell whether any file matches, and are not worth much work: an exact
     * search that would have to read a great deal fails with E2BIG. */
    bool is_probe;
    const struct lexfs_caller *caller; /* NULL to see every file */
    const struct lexfs_options *options;
    struct lexfs_cancel cancel;
};

/* They never change, and any number of threads may use them at once. */
struct lexfs_results;

/* A malformed query is EINVAL, and damage that spoils the whole search is EIO. */
int lexfs_search(struct lexfs_store *store, const struct lexfs_search_request *request,
                 struct lexfs_results **results);
void lexfs_results_free(struct lexfs_results *results);

struct lexfs_search_summary {
    size_t files; /* a file counts once for each of its names */
    uint64_t store_version;
    bool needs_only_user; /* any process of the caller's user may read all of the files */
    bool has_old_rules;   /* the store is of format 1, and would find more once it is compacted */
    bool follows_clock; /* a query has an age, so the results may change when the store does not */
};

struct lexfs_search_summary lexfs_results_summary(const struct lexfs_results *results);

/* How many of the files that the search covered were not searched, or only in part. */
int lexfs_count_skipped(const struct lexfs_results *results, uint64_t *count);

/* The number of places where a match starts, found in the quickest way. */
int lexfs_count(struct lexfs_store *store, const struct lexfs_search_request *request,
                uint64_t *count);

/* The same, but returns false unless the indexes can give it without a search. */
bool lexfs_count_at_once(struct lexfs_store *store, const struct lexfs_search_request *request,
                         uint64_t *count);

/* Reports. Rows about files come in order of path, or score, and place. They are found as they are
 * asked for. Offsets and lengths are in the file's own bytes, or in the text that was read inside
 * it. Lines count from 1, and text is UTF-8. */

enum lexfs_report_kind {
    LEXFS_FILES,       /* only the path and the inode */
    LEXFS_MATCHES,     /* one for each place where a match starts, so they may overlap */
    LEXFS_LINES,       /* each line that a match touches, once */
    LEXFS_CONCORDANCE, /* each match, among the words around it */
    LEXFS_COUNT,       /* one row: the number of matches */
    LEXFS_WORDS,       /* the words in the matches, most frequent first */
    LEXFS_NEXT_WORDS,  /* the same for the word after each match */
    LEXFS_FILE_COUNTS, /* each file with its number of matches, the most first */
    LEXFS_MATCH_TEXTS, /* each distinct match, most frequent first */
};

struct lexfs_match {
    uint64_t offset, length;
    uint64_t line; /* where it starts */
};

/* What matched, on one line. Matches that overlap make one span. */
struct lexfs_span {
    uint64_t from, to;           /* in the file */
    uint32_t text_from, text_to; /* in the line's text */
};

struct lexfs_line {
    uint64_t number;
    uint64_t offset;  /* after any byte-order mark */
    uint64_t column;  /* in a row for one match: from 1, in bytes of the line as UTF-8; or zero */
    const char *text; /* without its newline, and not ended by a NUL */
    size_t text_length;
    const struct lexfs_span *spans;
    size_t span_count;
    bool is_context; /* it has no match */
    bool is_cut;     /* it is very long, so the text is only the parts around its matches */
    /* A very long line that is wanted whole comes in several rows. The last has all its spans. */
    bool continues_row, has_next_row;
    /* Where it is inside its file, as in "in/a.pdf" and "page 3". Either may be empty. */
    const char *member, *place;
};

struct lexfs_excerpt {
    uint64_t line;
    const char *member; /* as in a line */
    const char *text;   /* one line, safe for a terminal, and not ended by a NUL */
    size_t text_length;
    size_t match_column; /* how wide the text before the match is on a terminal */
    bool ends_extent;    /* it is the last from this extent, which is some 256 KiB of the file */
};

struct lexfs_word_count {
    const char *word;
    uint64_t count;
};

struct lexfs_match_count {
    const char *text; /* not ended by a NUL */
    size_t text_length;
    uint64_t count;
};

struct lexfs_row {
    /* Unless it is a count. The path lasts as long as the results, at one address. */
    const char *path;
    uint64_t inode;
    double score; /* if the best files were asked for */
    union {
        struct lexfs_match match;
        struct lexfs_line line;
        struct lexfs_excerpt excerpt; /* of a concordance */
        uint64_t count;
        struct lexfs_word_count word;
        struct lexfs_match_count text;
    };
};

struct lexfs_report;

/* LEXFS_LINES adds `context` lines before and after each matched one. */
struct lexfs_report *lexfs_report_open(const struct lexfs_results *results,
                                       enum lexfs_report_kind kind, uint64_t context);

struct lexfs_lines_request {
    uint64_t before, after; /* lines of context */
    bool are_whole;         /* however long */
    bool per_match;         /* a line comes once for each match, cut around it if it is long */
    bool need_no_offsets;   /* they take time to find, so they may then be meaningless */
    /* Gives one line for each of the best files, with no context or column. Its number is zero if
     * the file has no match to show. */
    bool only_best;
};

/* LEXFS_LINES, with more choices. */
struct lexfs_report *lexfs_report_open_lines(const struct lexfs_results *results,
                                             struct lexfs_lines_request request);
void lexfs_report_close(struct lexfs_report *report);

/* Gives 1 and a row that is valid until the next call, or 0 at the end. The end and a failure,
 * EINTR included, are final: later calls give the same status, without its details. */
int lexfs_report_next(struct lexfs_report *report, struct lexfs_cancel cancel,
                      struct lexfs_row *row);

/* How many columns of a terminal some UTF-8 takes, to line it up with an excerpt. */
size_t lexfs_display_width(const char *text, size_t length);

/* Files that are not searched, or only in part. */

struct lexfs_skipped_request {
    uint64_t directory;                /* paths start there; zero for the root */
    const struct lexfs_caller *caller; /* NULL to see every file */
    void (*report)(void *opaque, const char *path, const char *reason);
    void *opaque;
};

/* Reports them in order of path. */
int lexfs_list_skipped(struct lexfs_store *store, const struct lexfs_skipped_request *request);

/* Explanations. What a listener is given lasts only until it returns. */

/* A word of the query, and words of the store, the more frequent first. */
struct lexfs_term {
    const char *spelling; /* as it was typed */
    bool is_any_word;
    bool is_literal; /* of an exact search: in quotes, perhaps with others, and with no words */
    size_t entries;  /* of the vocabulary that it matches; one word may have several */
    const char *const *words;
    size_t word_count;
    bool has_more_words;
};

/* How one phrase was searched for. */
struct lexfs_plan {
    const char *engine; /* NULL if a word is not in the vocabulary, so that none was needed */
    const char *anchor; /* the term that the engine looked for, or NULL if there was no choice */
    uint64_t scanned_bytes; /* by the search and by its reports so far */
    bool is_exact;          /* the terms are literals; with none, every line was decoded */
    uint64_t decoded_bytes; /* of text, by an exact search */
};

/* Either may be NULL. */
struct lexfs_explain_listener {
    void (*term)(void *opaque, const struct lexfs_term *term);
    void (*plan)(void *opaque, const struct lexfs_plan *plan);
    void *opaque;
};

/* Tells, for each phrase, the words that each of its terms matched, and then its plan. */
int lexfs_explain(const struct lexfs_results *results, struct lexfs_explain_listener listener);

/* Tells of the first few plain words that the store lacks, each with the nearest that it has. */
int lexfs_suggest(const struct lexfs_results *results,
                  void (*listener)(void *opaque, const struct lexfs_term *term), void *opaque);

/* The same, but it knows only the words of the covered files that the caller may read. */
int lexfs_suggest_readable(const struct lexfs_results *results, struct lexfs_cancel cancel,
                           void (*listener)(void *opaque, const struct lexfs_term *term),
                           void *opaque);
