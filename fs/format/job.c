#include "fs/format/job.h"

#include "fs/format/grep_job.h"
#include "fs/format/search_job.h"

/* The jobs that a daemon runs. */
static const struct job_type *const job_types[] = {
    &grep_job,
    &search_job,
};

const struct job_type *job_type_named(const char *name) {
    for (size_t i = 0; i < COUNT_OF(job_types); i++)
        if (strcmp(name, job_types[i]->name) == 0)
            return job_types[i];
    return NULL;
}

void job_remark(struct job_output *output, const char *remark) {
    buffer_append(&output->remarks, remark, strlen(remark) + 1);
}

void job_output_free(struct job_output *output) {
    buffer_free(&output->text);
    buffer_free(&output->remarks);
    buffer_free(&output->result);
}

/* A request never leaves its machine, so numbers are in the machine's order. */
void job_put_number(struct buffer *out, uint64_t number) {
    buffer_append(out, &number, sizeof number);
}

void job_put_bytes(struct buffer *out, struct bytes bytes) {
    job_put_number(out, bytes.length);
    buffer_append(out, bytes.data, bytes.length);
}

void job_put_string(struct buffer *out, const char *text) {
    job_put_bytes(out, (struct bytes){(const uint8_t *)text, strlen(text) + 1});
}

static struct bytes take(struct job_reader *reader, size_t length) {
    reader->has_failed |= length > reader->rest.length;
    if (reader->has_failed || !length)
        return bytes_of("");
    struct bytes taken = {reader->rest.data, length};
    reader->rest = (struct bytes){taken.data + length, reader->rest.length - length};
    return taken;
}

uint64_t job_take_number(struct job_reader *reader, uint64_t highest) {
    uint64_t number = 0;
    struct bytes taken = take(reader, sizeof number);
    memcpy(&number, taken.data, taken.length);
    reader->has_failed |= number > highest;
    return reader->has_failed ? 0 : number;
}

struct bytes job_take_bytes(struct job_reader *reader) {
    return take(reader, job_take_number(reader, SIZE_MAX));
}

const char *job_take_string(struct job_reader *reader) {
    struct bytes taken = job_take_bytes(reader);
    const char *text = (const char *)taken.data;
    reader->has_failed |= strnlen(text, taken.length) + 1 != taken.length;
    return reader->has_failed ? "" : text;
}

int job_take_end(const struct job_reader *reader) {
    return reader->has_failed || reader->rest.length ? fail(EBADMSG, "the request is malformed")
                                                     : 0;
}
