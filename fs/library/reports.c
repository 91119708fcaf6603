/* What can be learnt from results. */
#include "codec/text/unicode.h"
#include "fs/library/settings.h"
#include "fs/match/exact_matcher.h"
#include "fs/match/word_matcher.h"
#include "fs/report/explain.h"
#include "fs/report/report.h"
#include "fs/report/suggest.h"

static const struct matcher *matcher_for(const struct lexfs_results *results) {
    return results->exact ? &exact_matcher : &word_matcher;
}

struct lexfs_report *lexfs_report_open_lines(const struct lexfs_results *results,
                                             struct lexfs_lines_request request) {
    bool only_best = request.only_best && results->weights;
    bool per_match = request.per_match && !only_best;
    struct line_choice choice = {.before = only_best ? 0 : request.before,
                                 .after = only_best ? 0 : request.after,
                                 .are_whole = request.are_whole || per_match,
                                 .per_match = per_match};
    choice.need_no_offsets =
        request.need_no_offsets && !choice.before && !choice.after && !choice.are_whole;
    return (only_best ? report_best_lines : report_lines)(results, matcher_for(results), choice);
}

struct lexfs_report *lexfs_report_open(const struct lexfs_results *results,
                                       enum lexfs_report_kind kind, uint64_t context) {
    const struct matcher *matcher = matcher_for(results);
    switch (kind) {
    case LEXFS_MATCHES:
        return report_matches(results, matcher);
    case LEXFS_LINES:
        return report_lines(results, matcher,
                            (struct line_choice){.before = context, .after = context});
    case LEXFS_CONCORDANCE:
        return report_concordance(results, matcher);
    case LEXFS_COUNT:
        return report_count(results, matcher);
    case LEXFS_WORDS:
        return report_words(results, matcher);
    case LEXFS_NEXT_WORDS:
        return report_next_words(results, matcher);
    case LEXFS_FILE_COUNTS:
        return report_file_counts(results, matcher);
    case LEXFS_MATCH_TEXTS:
        return report_match_texts(results, matcher);
    case LEXFS_FILES:
        break;
    }
    return report_files(results);
}

void lexfs_report_close(struct lexfs_report *report) {
    if (report)
        report->close(report);
}

int lexfs_report_next(struct lexfs_report *report, struct lexfs_cancel cancel,
                      struct lexfs_row *row) {
    if (report->has_ended)
        return report->end_status < 0 ? fail_plain(-report->end_status) : 0;
    struct cancel translated = cancel_from(cancel);
    int status = report->next(report, &translated, row);
    if (status <= 0) {
        report->has_ended = true;
        report->end_status = status;
    }
    return status;
}

size_t lexfs_display_width(const char *text, size_t length) {
    return display_width((struct bytes){(const uint8_t *)text, length});
}

int lexfs_explain(const struct lexfs_results *results, struct lexfs_explain_listener listener) {
    return explain_search(results, listener);
}

int lexfs_suggest(const struct lexfs_results *results,
                  void (*listener)(void *opaque, const struct lexfs_term *term), void *opaque) {
    return suggest_words(results, &(struct suggesting){.listener = listener, .opaque = opaque});
}

int lexfs_suggest_readable(const struct lexfs_results *results, struct lexfs_cancel cancel,
                           void (*listener)(void *opaque, const struct lexfs_term *term),
                           void *opaque) {
    AUTO_FREE uint64_t *readable = NULL;
    int status = results->exact ? 0 : results_covered_files(results, &readable);
    return status < 0 ? status
                      : suggest_words(results, &(struct suggesting){.within = readable,
                                                                    .cancel = cancel_from(cancel),
                                                                    .listener = listener,
                                                                    .opaque = opaque});
}
