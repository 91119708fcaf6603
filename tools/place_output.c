#include "tools/place_output.h"

#include <stdio.h>

#include "tools/output.h"

static void print_remarks(struct buffer *remarks) {
    const uint8_t *end = remarks->data + remarks->length;
    const uint8_t *at = remarks->data;
    for (const uint8_t *nul; (nul = memchr(at, 0, (size_t)(end - at))); at = nul + 1)
        complain("%s", (const char *)at);
    remarks->length = (size_t)(end - at);
    memmove(remarks->data, at, remarks->length);
}

int print_job_output(struct job_output *output) {
    int status = write_output(output->text.data, output->text.length);
    output->text.length = 0;
    if (status == 0 && output->remarks.length) {
        fflush(stdout);
        print_remarks(&output->remarks);
    }
    return status;
}
