#include "fs/kinds/mail_syntax.h"

#include <strings.h>

#include "codec/text/charset.h"

enum { FIELD_NAME_MAX = 100, WEIGHT_OF_MAIL = 3, WEIGHT_OF_ENCODED_WORD = 2, ESCAPE = 0x1b };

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

static size_t span_of(struct bytes text, const char *characters) {
    size_t length = 0;
    while (length < text.length && text.data[length] && strchr(characters, text.data[length]))
        length++;
    return length;
}

/* Takes a line that holds only a number. Zero if there is none. */
static uint64_t take_length_line(struct bytes *rest) {
    enum { DIGITS_MAX = 10 };
    uint64_t number = 0;
    size_t end = 0;
    for (; end < MIN(rest->length, DIGITS_MAX) && is_digit(rest->data[end]); end++)
        number = number * 10 + (unsigned)(rest->data[end] - '0');
    if (!number)
        return 0;
    end += span_of(bytes_after(*rest, end), " \r");
    if (end == rest->length || rest->data[end] != '\n')
        return 0;
    *rest = bytes_after(*rest, end + 1);
    return number;
}

struct bytes skip_lead_in(struct bytes head) {
    if (head.length && head.data[0] >= 'A' && head.data[0] <= 'z')
        return head;
    if (starts_in_any_case(head, UTF8_MARK))
        head = bytes_after(head, strlen(UTF8_MARK));
    take_length_line(&head);
    size_t blanks = span_of(head, " \t\r\n");
    while (blanks && head.data[blanks - 1] != '\n')
        blanks--;
    return bytes_after(head, blanks);
}

struct bytes message_proper(struct bytes message) {
    uint64_t length = take_length_line(&message);
    if (length && length < message.length &&
        starts_in_any_case(bytes_after(message, (size_t)length), "<?xml"))
        message.length = (size_t)length;
    message = skip_lead_in(message);
    if (starts_mbox_message(message))
        take_line(&message);
    return message;
}

/* SIZE_MAX if it is not there. */
static size_t offset_of(struct bytes text, const char *part) {
    const uint8_t *at = text.length ? memmem(text.data, text.length, part, strlen(part)) : NULL;
    return at ? (size_t)(at - text.data) : SIZE_MAX;
}

/* Takes "charset?b?" or "charset?q?". A language may follow the charset, after a star. */
static bool take_word_label(struct bytes *rest, struct encoded_word *word) {
    size_t end = 0;
    while (end < rest->length && rest->data[end] > ' ' && rest->data[end] != '?')
        end++;
    if (!end || end + 2 >= rest->length || rest->data[end] != '?' || rest->data[end + 2] != '?')
        return false;
    word->charset = (struct bytes){rest->data, end};
    word->charset.length = MIN(end, offset_of(word->charset, "*"));
    uint8_t coding = rest->data[end + 1] | 0x20;
    word->is_base64 = coding == 'b';
    if (coding != 'b' && coding != 'q')
        return false;
    *rest = bytes_after(*rest, end + strlen("?b?"));
    return true;
}

bool find_encoded_word(struct bytes text, struct encoded_word *word) {
    for (size_t start; (start = offset_of(text, "=?")) != SIZE_MAX;) {
        word->whole.data = text.data + start;
        text = bytes_after(text, start + strlen("=?"));
        if (!take_word_label(&text, word))
            continue;
        size_t end = offset_of(text, "?=");
        if (end == SIZE_MAX)
            return false;
        word->code = (struct bytes){text.data, end};
        word->whole.length = (size_t)(text.data - word->whole.data) + end + strlen("?=");
        return true;
    }
    return false;
}

/* With the lines that continue it. */
static struct bytes take_field(struct bytes *rest) {
    struct bytes field = take_line(rest);
    while (continues_field(*rest))
        field.length += take_line(rest).length;
    return field;
}

/* The keys of YAML are mostly in lower case, and the fields of mail hardly ever. */
static unsigned weigh_field(struct bytes field, unsigned *seen) {
    for (size_t i = 0; is_capital(field.data[0]) && i < COUNT_OF(mail_fields); i++) {
        if (!(*seen >> i & 1) && starts_in_any_case(field, mail_fields[i].name)) {
            struct encoded_word word;
            *seen |= 1U << i;
            return mail_fields[i].weight +
                   (find_encoded_word(field, &word) ? WEIGHT_OF_ENCODED_WORD : 0);
        }
    }
    return 0;
}

bool starts_message(struct bytes head) {
    unsigned seen = 0;
    unsigned weight = 0;
    head = skip_lead_in(head);
    while (weight < WEIGHT_OF_MAIL && starts_field(head))
        weight += weigh_field(take_field(&head), &seen);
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
