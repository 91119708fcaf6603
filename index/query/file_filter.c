#include "index/query/file_filter.h"

#include <locale.h>

#include "codec/text/charset.h"
#include "index/query/symbols.h"

enum { MINUTE = 60, HOUR = 60 * MINUTE, DAY = 24 * HOUR, WEEK = 7 * DAY, AGE_DIGITS_MAX = 9 };

int filter_add_glob(struct file_filter *filter, const char *glob) {
    /* A glob of ripgrep's that starts with # is a comment. */
    AUTO_FREE char *text = xasprintf("%s%s", *glob == '#' ? "\\" : "", glob);
    vector_push(&filter->globs, (struct path_glob){0});
    struct path_glob *added = vector_last(&filter->globs);
    if (path_glob_parse(text, false, added) < 0)
        return -EINVAL;
    if (added->needs_directory)
        return fail(EINVAL, "name chooses files; for those in a directory, put ** after its slash");
    return added->choices.count ? 0 : fail(EINVAL, "name takes a glob, as in name=*.log");
}

static bool read_age(const char *text, struct timespec *time) {
    static const char units[] = "smhdw";
    static const time_t seconds[] = {1, MINUTE, HOUR, DAY, WEEK};
    size_t digits = strspn(text, "0123456789");
    const char *unit = text[digits] && !text[digits + 1] ? strchr(units, text[digits]) : NULL;
    if (!unit || !digits || digits > AGE_DIGITS_MAX)
        return false;
    clock_gettime(CLOCK_REALTIME, time);
    time->tv_sec -= strtol(text, NULL, 10) * seconds[unit - units];
    return true;
}

static bool read_date(const char *text, struct timespec *time) {
    static const char *const forms[] = {"%Y-%m-%dT%T", "%Y-%m-%d %T", "%Y-%m-%dT%R", "%Y-%m-%d %R",
                                        "%Y-%m-%d"};
    struct tm date;
    const char *rest = NULL;
    for (size_t i = 0; !rest && i < COUNT_OF(forms); i++) {
        date = (struct tm){.tm_isdst = -1};
        rest = strptime(text, forms[i], &date);
    }
    if (!rest || strspn(text, "0123456789") != 4 || (*rest && strcmp(rest, "Z") != 0))
        return false;
    /* Both functions move a day that the month lacks into the next. */
    int month = date.tm_mon;
    *time = (struct timespec){.tv_sec = *rest ? timegm(&date) : mktime(&date)};
    return date.tm_mon == month;
}

int filter_add_limit(struct file_filter *filter, const char *time, bool wants_older) {
    struct time_limit limit = {.wants_older = wants_older};
    bool is_age = read_age(time, &limit.time);
    if (!is_age && !read_date(time, &limit.time))
        return fail(EINVAL,
                    "%s takes a date, as in 2026-01-31 or 2026-01-31T09:30, or an age in s, m, h, "
                    "d or w, as in 7d",
                    wants_older ? "older" : "newer");
    filter->follows_clock |= is_age;
    vector_push(&filter->limits, limit);
    return 0;
}

void filter_free(struct file_filter *filter) {
    vector_each (glob, &filter->globs)
        path_glob_free(glob);
    vector_free(&filter->globs);
    vector_free(&filter->limits);
}

/* Takes over `path`. */
static bool globs_take(const struct file_filter *filter, char *path) {
    struct path_parts parts = path_parts_of(path);
    bool needs_match = false;
    bool is_included = false;
    bool is_excluded = false;
    vector_each (glob, &filter->globs) {
        needs_match |= !glob->excludes;
        if (path_glob_matches(glob, &parts, parts.names.count))
            *(glob->excludes ? &is_excluded : &is_included) = true;
    }
    path_parts_free(&parts);
    return !is_excluded && (is_included || !needs_match);
}

/* A glob was read as all of a query is, so a name must be too. Only in a locale of UTF-8 does a ?
 * stand for a character, and not for a byte. */
bool filter_takes_path(const struct file_filter *filter, const char *path) {
    if (!filter->globs.count)
        return true;
    if (is_ascii(bytes_of(path)))
        return globs_take(filter, xstrdup(path));
    locale_t utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
    locale_t usual = uselocale(utf8);
    bool is_taken = globs_take(filter, text_as_symbols(path));
    uselocale(usual);
    if (utf8)
        freelocale(utf8);
    return is_taken;
}

bool filter_takes_time(const struct file_filter *filter, struct timespec modified) {
    vector_each (limit, &filter->limits) {
        bool is_older = modified.tv_sec != limit->time.tv_sec
                            ? modified.tv_sec < limit->time.tv_sec
                            : modified.tv_nsec < limit->time.tv_nsec;
        if (is_older != limit->wants_older)
            return false;
    }
    return true;
}
