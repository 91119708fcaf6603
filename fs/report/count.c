#include "fs/report/match_stream.h"
#include "fs/report/report.h"

struct count_report {
    struct report report;
    const struct results *results;
};

static int digest_count(struct digester *digester, struct stretch *stretch) {
    uint64_t count = digester->finder.matches.count;
    buffer_append(&stretch->digest, &count, sizeof count);
    return 0;
}

static int count_unseen(const struct plan *plan, struct stretch *stretch) {
    uint64_t count;
    int status =
        count_by_layout(plan, &inode_extents(stretch->inode).items[stretch->extent], &count);
    if (status > 0)
        buffer_append(&stretch->digest, &count, sizeof count);
    return status;
}

int count_matches(const struct results *results, const struct cancel *cancel, uint64_t *count) {
    struct match_stream stream = {
        .results = results, .digest = digest_count, .shortcut = count_unseen};
    const struct stretch *stretch;
    int status;
    for (*count = 0; (status = stream_next(&stream, cancel, &stretch)) > 0;)
        *count += load64(stretch->digest.data);
    stream_close(&stream);
    return status;
}

static int write_count(struct report *report, const struct cancel *cancel, struct buffer *out) {
    uint64_t count;
    int status = count_matches(((struct count_report *)report)->results, cancel, &count);
    if (status == 0) {
        buffer_number(out, count);
        buffer_push(out, '\n');
    }
    return status;
}

static void close_count(struct report *report) {
    free(report);
}

struct report *report_count(const struct results *results) {
    return xmemdup(&(struct count_report){{write_count, close_count}, results},
                   sizeof(struct count_report));
}
