/* One message, as in an .eml file or a Maildir. */
#include "fs/kinds/mail_echo.h"
#include "fs/kinds/mail_parts.h"
#include "fs/kinds/mail_stream.h"
#include "fs/kinds/mail_syntax.h"

static int read_stream(struct reading *reading, struct input *input) {
    return mail_read_stream(reading, input, ONE_MESSAGE);
}

static int read_mail(struct reading *reading, struct input *input) {
    return mail_read_unless_echo(reading, input, read_stream);
}

static void prepare(void) {
    mail_parser_load();
}

const struct kind mail_kind = {
    .name = "mail",
    .family = FAMILY_MAIL,
    .media_type = "message/rfc822",
    .recognises = starts_message,
    .read = read_mail,
    .prepare = prepare,
};
