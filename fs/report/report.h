/* The reports on a search's results. Each gives structures, a row at a time, as lexfs.h describes
 * them; fs/format makes text of those. A report borrows its results. */
#pragma once

#include "fs/match/matcher.h"
#include "fs/report/line.h"

/* The first member of each kind of report. */
struct lexfs_report {
    /* Gives 1 and a row, or 0 at the end. It is not called again after the end or a failure. */
    int (*next)(struct lexfs_report *report, const struct cancel *cancel, struct lexfs_row *row);
    void (*close)(struct lexfs_report *report);
    bool has_ended;
    int end_status;
};

struct lexfs_report *report_files(const struct lexfs_results *results);

struct lexfs_report *report_matches(const struct lexfs_results *results,
                                    const struct matcher *matcher);
struct lexfs_report *report_lines(const struct lexfs_results *results,
                                  const struct matcher *matcher, struct line_choice choice);
struct lexfs_report *report_best_lines(const struct lexfs_results *results,
                                       const struct matcher *matcher, struct line_choice choice);
struct lexfs_report *report_file_counts(const struct lexfs_results *results,
                                        const struct matcher *matcher);
struct lexfs_report *report_match_texts(const struct lexfs_results *results,
                                        const struct matcher *matcher);
struct lexfs_report *report_count(const struct lexfs_results *results,
                                  const struct matcher *matcher);
struct lexfs_report *report_concordance(const struct lexfs_results *results,
                                        const struct matcher *matcher);
struct lexfs_report *report_words(const struct lexfs_results *results,
                                  const struct matcher *matcher);
struct lexfs_report *report_next_words(const struct lexfs_results *results,
                                       const struct matcher *matcher);

static inline struct lexfs_row row_in_file(const struct result *file) {
    return (struct lexfs_row){.path = file->path, .inode = file->inode, .score = file->score};
}
