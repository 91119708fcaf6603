#include "fs/kinds/mail_syntax.h"

#include <strings.h>

#include "codec/text/charset.h"

enum { FIELD_NAME_MAX = 100, WEIGHT_OF_MAIL = 3, ESCAPE = 0x1b };

/* Other formats borrow the light ones. Each counts once. */
static const struct {
    const char *name;
    unsigned weight;
} mail_fields[] = {
    {"Message-ID:", 2},   {"MIME-Version:", 2}, {"Return-Path:", 2},
    {"Delivered-To:", 2}, {"Newsgroups:", 2},   {"Content-Transfer-Encoding:", 2},
    {"From:", 1},         {"To:", 1},           {"Subject:", 1},
    {"Date:", 1},         {"Received:", 1},     {"Content-Type:", 1},
};

/* In a Content- field, these announce something to decode, or an attachment. */
static const char *const telling_words[] = {
    "base64", "quoted-printable", "uue", "html", "xml", "delsp", "utf-7", "utf-16", "name",
};

struct bytes take_line(struct bytes *rest) {
    const uint8_t *newline = rest->length ? memchr(rest->data, '\n', rest->length) : NULL;
    struct bytes line = {rest->data, newline ? (size_t)(newline - rest->data) + 1 : rest->length};
    if (line.length)
        *rest = (struct bytes){rest->data + line.length, rest->length - line.length};
    return line;
}

static bool starts_in_any_case(struct bytes text, const char *start) {
    size_t length = strlen(start);
    return text.length >= length && strncasecmp((const char *)text.data, start, length) == 0;
}

static bool is_digit(uint8_t byte) {
    return byte >= '0' && byte <= '9';
}

static bool is_capital(uint8_t byte) {
    return byte >= 'A' && byte <= 'Z';
}

static bool starts_field(struct bytes text) {
    for (size_t i = 0; i < MIN(text.length, FIELD_NAME_MAX); i++) {
        if (text.data[i] == ':')
            return i > 0;
        if (text.data[i] <= ' ' || text.data[i] > '~')
            return false;
    }
    return false;
}

static bool continues_field(struct bytes line) {
    return line.length && (line.data[0] == ' ' || line.data[0] == '\t');
}

/* The keys of YAML are mostly in lower case, and the fields of mail hardly ever. */
static unsigned weigh_field(struct bytes line, unsigned *seen) {
    for (size_t i = 0; is_capital(line.data[0]) && i < COUNT_OF(mail_fields); i++) {
        if (!(*seen >> i & 1) && starts_in_any_case(line, mail_fields[i].name)) {
            *seen |= 1U << i;
            return mail_fields[i].weight;
        }
    }
    return 0;
}

bool starts_message(struct bytes head) {
    unsigned seen = 0;
    unsigned weight = 0;
    if (!starts_field(head))
        return false;
    while (weight < WEIGHT_OF_MAIL && (starts_field(head) || continues_field(head)))
        weight += weigh_field(take_line(&head), &seen);
    return weight >= WEIGHT_OF_MAIL;
}

static bool holds_time(struct bytes line) {
    for (size_t i = 1; i + 2 < line.length; i++) {
        const uint8_t *at = line.data + i;
        if (at[0] == ':' && is_digit(at[-1]) && is_digit(at[1]) && is_digit(at[2]))
            return true;
    }
    return false;
}

bool starts_mbox_message(struct bytes head) {
    head.length = MIN(head.length, MBOX_LOOKAHEAD);
    if (head.length < strlen("From ") || memcmp(head.data, "From ", strlen("From ")) != 0)
        return false;
    struct bytes line = take_line(&head);
    /* Thunderbird may leave out the sender and the time. */
    bool is_bare = line.length <= strlen("From - \r\n");
    return (is_bare || holds_time(line)) && starts_field(head);
}

bool is_plain_utf8(struct bytes text) {
    return !text.length || (!utf8_tally(text).invalid && !memchr(text.data, ESCAPE, text.length) &&
                            !memchr(text.data, 0, text.length));
}

static bool holds_telling_word(struct bytes line) {
    for (; line.length; line.data++, line.length--) {
        for (size_t i = 0; i < COUNT_OF(telling_words); i++) {
            if ((line.data[0] | 0x20) == telling_words[i][0] &&
                starts_in_any_case(line, telling_words[i]))
                return true;
        }
    }
    return false;
}

bool may_need_decoding(struct bytes message) {
    if (!is_plain_utf8(message) || bytes_hold(message, "=?"))
        return true;
    bool is_content_field = false;
    while (message.length) {
        struct bytes line = take_line(&message);
        if (!continues_field(line))
            is_content_field = starts_in_any_case(line, "Content-");
        if (is_content_field && holds_telling_word(line))
            return true;
    }
    return false;
}
