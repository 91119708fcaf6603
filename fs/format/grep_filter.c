#include "fs/format/grep_filter.h"

#include <fnmatch.h>

#include "codec/base/glob.h"

enum { MOST_GLOB_CHOICES = 4096 };

struct name_rule {
    char *pattern;
    bool excludes;
};

typedef VECTOR(struct name_rule) name_rules;

struct grep_filter {
    VECTOR(struct path_glob) globs;
    size_t glob_choices;
    bool has_including_glob; /* then a file that no glob matches is left out */
    name_rules files, directories;
};

static int add_glob(struct grep_filter *filter, const char *text, bool ignores_case) {
    struct path_glob glob;
    int status = path_glob_parse(text, ignores_case, &glob);
    vector_push(&filter->globs, glob);
    if (glob.choices.count && !glob.excludes)
        filter->has_including_glob = true;
    filter->glob_choices += glob.choices.count;
    if (filter->glob_choices > MOST_GLOB_CHOICES)
        return fail(EINVAL, "the globs give more than %d choices", MOST_GLOB_CHOICES);
    return status;
}

static char *without_end_slashes(const char *text) {
    size_t length = strlen(text);
    while (length > 1 && text[length - 1] == '/')
        length--;
    return xstrndup(text, length);
}

static int add_rule(struct grep_filter *filter, const char *rule) {
    switch (*rule) {
    case RULE_GLOB:
    case RULE_CASELESS_GLOB:
        return add_glob(filter, rule + 1, *rule == RULE_CASELESS_GLOB);
    case RULE_INCLUDE:
    case RULE_EXCLUDE:
        vector_push(&filter->files, (struct name_rule){xstrdup(rule + 1), *rule == RULE_EXCLUDE});
        return 0;
    case RULE_EXCLUDE_DIRECTORY:
        vector_push(&filter->directories, (struct name_rule){without_end_slashes(rule + 1), true});
        return 0;
    default:
        return fail(EINVAL, "unknown kind of rule for files");
    }
}

int grep_filter_open(struct bytes rules, struct grep_filter **filter) {
    *filter = NULL;
    if (rules.length && rules.data[rules.length - 1])
        return fail(EINVAL, "a rule for files has no end");
    struct grep_filter *made = xcalloc(1, sizeof *made);
    int status = 0;
    for (size_t at = 0; status == 0 && at < rules.length;) {
        const char *rule = (const char *)rules.data + at;
        status = add_rule(made, rule);
        at += strlen(rule) + 1;
    }
    if (status < 0)
        grep_filter_close(made);
    else
        *filter = made;
    return status;
}

static void free_name_rules(name_rules *rules) {
    vector_each (rule, rules)
        free(rule->pattern);
    vector_free(rules);
}

void grep_filter_close(struct grep_filter *filter) {
    if (!filter)
        return;
    vector_each (glob, &filter->globs)
        path_glob_free(glob);
    vector_free(&filter->globs);
    free_name_rules(&filter->files);
    free_name_rules(&filter->directories);
    free(filter);
}

/* Matches the whole path, or what follows any of its slashes. */
static bool matches_an_ending(const char *pattern, const char *path) {
    while (fnmatch(pattern, path, 0) != 0) {
        path = strchr(path, '/');
        if (!path)
            return false;
        path += strspn(path, "/");
    }
    return true;
}

/* The last rule that matches decides. If none does, the first rule's opposite holds. */
static bool rules_take(const name_rules *rules, const char *path) {
    for (size_t i = rules->count; i--;)
        if (matches_an_ending(rules->items[i].pattern, path))
            return !rules->items[i].excludes;
    return !rules->count || rules->items[0].excludes;
}

bool grep_filter_takes_operand(const struct grep_filter *filter, const char *path,
                               bool is_directory) {
    return rules_take(is_directory ? &filter->directories : &filter->files, path);
}

static bool takes_name(const struct grep_filter *filter, const struct path_parts *path,
                       size_t depth) {
    bool is_file = depth == path->names.count;
    if (!rules_take(is_file ? &filter->files : &filter->directories, path->names.items[depth - 1]))
        return false;
    for (size_t i = filter->globs.count; i--;)
        if (path_glob_matches(&filter->globs.items[i], path, depth))
            return !filter->globs.items[i].excludes;
    return !is_file || !filter->has_including_glob;
}

bool grep_filter_takes_file(const struct grep_filter *filter, const char *prefix,
                            const char *path) {
    size_t prefix_depth = 0;
    for (const char *at = prefix; *at; at++)
        prefix_depth += *at == '/';
    struct path_parts parts = path_parts_of(xasprintf("%s%s", prefix, path));
    size_t depth = parts.names.count;
    while (depth > prefix_depth && takes_name(filter, &parts, depth))
        depth--;
    path_parts_free(&parts);
    return depth == prefix_depth;
}
