/* Messages that each start with a "From " line, as in an mbox or from git format-patch. */
#include "fs/kinds/mail_echo.h"
#include "fs/kinds/mail_stream.h"
#include "fs/kinds/mail_syntax.h"

static int read_stream(struct reading *reading, struct input *input) {
    return mail_read_stream(reading, input, MBOX);
}

static int read_mbox(struct reading *reading, struct input *input) {
    return mail_read_unless_echo(reading, input, read_stream);
}

static bool starts_mbox(struct bytes head) {
    return starts_mbox_message(skip_lead_in(head));
}

const struct kind mbox_kind = {
    .name = "mbox",
    .family = FAMILY_MAIL,
    .media_type = "application/mbox",
    .recognises = starts_mbox,
    .read = read_mbox,
};
