#include "codec/base/glob.h"

#include <fnmatch.h>

enum { LONGEST_GLOB = 4096, MOST_CHOICES = 256 };

struct path_parts path_parts_of(char *text) {
    struct path_parts parts = {.text = text};
    while (text) {
        const char *name = strsep(&text, "/");
        vector_push(&parts.names, name);
    }
    return parts;
}

void path_parts_free(struct path_parts *parts) {
    free(parts->text);
    vector_free(&parts->names);
}

/* Steps over a character, an escape or a class. Gives NULL if that is unfinished. */
static const char *after_item(const char *at) {
    if (*at == '\\')
        return at[1] ? at + 2 : NULL;
    if (*at != '[')
        return at + 1;
    at += at[1] == '!' || at[1] == '^' ? 2 : 1;
    /* The first character of a class is a member, even if it is a bracket. */
    const char *end = *at ? strchr(at + 1, ']') : NULL;
    return end ? end + 1 : NULL;
}

/* The first of `marks` that is neither escaped nor in a class, or else the end. */
static const char *find_mark(const char *at, const char *marks) {
    while (at && !strchr(marks, *at))
        at = after_item(at);
    return at;
}

static int check_syntax(const char *text) {
    if (!find_mark(text, ""))
        return fail(EINVAL, "it ends inside a class, or after a backslash");
    for (const char *at = find_mark(text, "{"); *at; at = find_mark(at, "{")) {
        at = find_mark(at + 1, "{}");
        if (*at != '}')
            return fail(EINVAL, *at ? "braces cannot nest" : "a brace is not closed");
    }
    return 0;
}

static void add_choice(struct path_glob *glob, const char *text) {
    /* Two stars at the end stand for all that is inside a directory, but not for the directory. */
    size_t length = strlen(text);
    bool ends_in_stars = length >= 3 && strcmp(text + length - 3, "/**") == 0;
    vector_push(&glob->choices, path_parts_of(xasprintf("%s%s", text, ends_in_stars ? "/*" : "")));
}

static int expand_braces(struct path_glob *glob, const char *text) {
    const char *open = find_mark(text, "{");
    if (!*open) {
        add_choice(glob, text);
        return glob->choices.count > MOST_CHOICES
                   ? fail(EINVAL, "its braces give more than %d choices", MOST_CHOICES)
                   : 0;
    }
    const char *close = find_mark(open, "}");
    int status = 0;
    for (const char *from = open + 1; status == 0 && from <= close;) {
        const char *to = find_mark(from, ",}");
        AUTO_FREE char *choice =
            xasprintf("%.*s%.*s%s", (int)(open - text), text, (int)(to - from), from, close + 1);
        status = expand_braces(glob, choice);
        from = to + 1;
    }
    return status;
}

static size_t length_without_end_spaces(const char *text) {
    size_t length = strlen(text);
    while (length && text[length - 1] == ' ' && (length < 2 || text[length - 2] != '\\'))
        length--;
    return length;
}

static int parse(const char *text, struct path_glob *glob) {
    glob->excludes = *text == '!';
    text += glob->excludes;
    size_t length = length_without_end_spaces(text);
    if (length > LONGEST_GLOB)
        return fail(EINVAL, "it is longer than %d bytes", LONGEST_GLOB);
    if (!length)
        return 0;
    glob->needs_directory = text[length - 1] == '/';
    AUTO_FREE char *body = xstrndup(text, length - glob->needs_directory);
    AUTO_FREE char *whole =
        xasprintf("%s%s", strchr(body, '/') ? "" : "**/", body + (*body == '/'));
    return check_syntax(whole) < 0 ? -EINVAL : expand_braces(glob, whole);
}

int path_glob_parse(const char *text, bool ignores_case, struct path_glob *glob) {
    *glob = (struct path_glob){.ignores_case = ignores_case};
    int status = *text == '#' ? 0 : parse(text, glob);
    return status < 0 ? fail_context(status, "malformed glob '%.200s'", text) : 0;
}

void path_glob_free(struct path_glob *glob) {
    vector_each (choice, &glob->choices)
        path_parts_free(choice);
    vector_free(&glob->choices);
}

/* After a mismatch only the latest two stars need take another name, so no glob is slow. */
static bool choice_matches(const struct path_parts *choice, const char *const *names, size_t depth,
                           int flags) {
    size_t part = 0;
    size_t after_stars = 0;
    size_t taken = 0;
    for (size_t at = 0; at < depth;) {
        const char *pattern = part < choice->names.count ? choice->names.items[part] : NULL;
        if (pattern && strcmp(pattern, "**") == 0) {
            after_stars = ++part;
            taken = at;
        } else if (pattern && fnmatch(pattern, names[at], flags) == 0) {
            part++;
            at++;
        } else if (after_stars) {
            part = after_stars;
            at = ++taken;
        } else {
            return false;
        }
    }
    return part == choice->names.count;
}

bool path_glob_matches(const struct path_glob *glob, const struct path_parts *path, size_t depth) {
    if (glob->needs_directory && depth == path->names.count)
        return false;
    vector_each (choice, &glob->choices)
        if (choice_matches(choice, path->names.items, depth, glob->ignores_case ? FNM_CASEFOLD : 0))
            return true;
    return false;
}
