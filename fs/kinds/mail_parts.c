#include "fs/kinds/mail_parts.h"

#ifdef HAVE_GMIME

#include <strings.h>

#include "codec/text/charset.h"
#include "fs/kinds/gmime.h"
#include "fs/kinds/mail_syntax.h"
#include "fs/kinds/mail_text.h"
#include "fs/kinds/mail_words.h"

struct field {
    GMimeObject *owner;
    const char *name;
    struct bytes value;
};

/* GMime's tree drops and mends some bytes, so it serves only to say where things are. */
struct walk {
    const struct gmime *gmime;
    struct reading *reading;
    struct bytes message;
    struct mail_parts *found;
    VECTOR(struct field) fields; /* decoded last, when the charset is known */
};

bool mail_parser_load(void) {
    return gmime_load();
}

static bool is_a(const struct walk *walk, GMimeObject *object, GType type) {
    return walk->gmime->g_type_check_instance_is_a((GTypeInstance *)object, type);
}

static char *copy_unless_empty(const char *text) {
    return text && *text ? xstrdup(text) : NULL;
}

static bool holds_at(struct bytes message, size_t offset, const char *text) {
    return offset <= message.length && strlen(text) <= message.length - offset &&
           memcmp(message.data + offset, text, strlen(text)) == 0;
}

static void list_field(struct walk *walk, GMimeObject *owner, GMimeHeader *header) {
    const char *name = walk->gmime->header_get_raw_name(header);
    const char *value = walk->gmime->header_get_raw_value(header);
    gint64 offset = walk->gmime->header_get_offset(header);
    if (!name || !value || offset < 0 || !(strstr(value, "=?") || strchr(value, '*')))
        return;
    size_t start = (size_t)offset + strlen(name) + strlen(":");
    if (holds_at(walk->message, start, value))
        vector_push(&walk->fields,
                    (struct field){owner, name, {walk->message.data + start, strlen(value)}});
}

static void list_fields(struct walk *walk, GMimeObject *object) {
    GMimeHeaderList *headers = walk->gmime->object_get_header_list(object);
    for (int i = 0; i < walk->gmime->header_list_get_count(headers); i++)
        list_field(walk, object, walk->gmime->header_list_get_header_at(headers, i));
}

typedef const char *parameter_getter(GMimeObject *object, const char *name);

static parameter_getter *parameters_of(const struct gmime *gmime, const char *field_name) {
    if (strcasecmp(field_name, "Content-Type") == 0)
        return gmime->object_get_content_type_parameter;
    if (strcasecmp(field_name, "Content-Disposition") == 0)
        return gmime->object_get_content_disposition_parameter;
    return NULL;
}

/* Up to the next semicolon outside quotes, and without the blanks before that. */
static size_t parameter_length(const char *text) {
    size_t length = 0;
    for (bool is_quoted = false; text[length] && (is_quoted || text[length] != ';'); length++) {
        if (text[length] == '"')
            is_quoted = !is_quoted;
        else if (text[length] == '\\' && text[length + 1])
            length++;
    }
    while (length && strchr(" \t\r\n", text[length - 1]))
        length--;
    return length;
}

static void append_unquoted(const char *text, size_t length, struct buffer *out) {
    for (size_t i = strspn(text, " \t\r\n"); i < length; i++) {
        if (text[i] == '\\' && i + 1 < length)
            buffer_push(out, (uint8_t)text[++i]);
        else if (!strchr("\"\r\n", text[i]))
            buffer_push(out, (uint8_t)text[i]);
    }
}

/* Joins the pieces of a parameter as they are written. False if one is in the coding of RFC 2231.
 */
static bool find_written_value(const char *text, const char *name, struct buffer *out) {
    for (; *(text += strspn(text, "; \t\r\n")); text += parameter_length(text)) {
        if (strncasecmp(text, name, strlen(name)) != 0)
            continue;
        const char *at = text + strlen(name);
        bool is_piece = *at == '*';
        at += is_piece ? strspn(at, "*0123456789") : 0;
        if (at[-1] == '*')
            return false;
        at += strspn(at, " \t");
        if (*at == '=' && (is_piece || !out->length))
            append_unquoted(at + 1, parameter_length(at + 1), out);
    }
    return true;
}

/* NULL if it has no value. GMime is not trusted with encoded words, nor with bytes beyond ASCII. */
static char *decode_parameter(const struct walk *walk, GMimeObject *object, const char *field_name,
                              const char *name) {
    const struct gmime *gmime = walk->gmime;
    GMimeHeader *header =
        gmime->header_list_get_header(gmime->object_get_header_list(object), field_name);
    const char *field = header ? gmime->header_get_raw_value(header) : NULL;
    AUTO_BUFFER struct buffer written = {0};
    if (!field || !find_written_value(field, name, &written) ||
        (is_ascii(buffer_bytes(&written)) && !bytes_hold(buffer_bytes(&written), "=?")))
        return copy_unless_empty(parameters_of(gmime, field_name)(object, name));
    AUTO_BUFFER struct buffer text = {0};
    AUTO_BUFFER struct buffer decoded = {0};
    append_mail_text(walk->reading, buffer_bytes(&written), walk->found->charset, &text);
    decode_encoded_words(walk->reading, buffer_string(&text), &decoded);
    return copy_unless_empty(buffer_string(&decoded));
}

static char *file_name_of(const struct walk *walk, GMimeObject *object) {
    char *name = decode_parameter(walk, object, "Content-Disposition", "filename");
    return name ? name : decode_parameter(walk, object, "Content-Type", "name");
}

static bool has_parameter(const struct walk *walk, GMimeObject *object, const char *name,
                          const char *value) {
    const char *given = walk->gmime->object_get_content_type_parameter(object, name);
    return given && strcasecmp(given, value) == 0;
}

static char *media_type_of(const struct walk *walk, GMimeObject *object) {
    const struct gmime *gmime = walk->gmime;
    char *given = gmime->content_type_get_mime_type(gmime->object_get_content_type(object));
    char *type = xstrdup(given ? given : "text/plain");
    gmime->g_free(given);
    for (char *at = type; *at; at++) {
        if (*at >= 'A' && *at <= 'Z')
            *at |= 0x20;
    }
    return type;
}

static struct mail_part describe_body(const struct walk *walk, GMimeObject *object,
                                      struct bytes raw) {
    const char *charset = walk->gmime->object_get_content_type_parameter(object, "charset");
    return (struct mail_part){
        .type = MAIL_BODY,
        .raw = raw,
        .media_type = media_type_of(walk, object),
        .charset = copy_unless_empty(charset),
        .file_name = file_name_of(walk, object),
        .has_deleted_spaces = has_parameter(walk, object, "format", "flowed") &&
                              has_parameter(walk, object, "delsp", "yes"),
    };
}

static enum mail_coding coding_of(GMimeContentEncoding encoding) {
    switch (encoding) {
    case GMIME_CONTENT_ENCODING_QUOTEDPRINTABLE:
        return CODING_QUOTED_PRINTABLE;
    case GMIME_CONTENT_ENCODING_BASE64:
        return CODING_BASE64;
    case GMIME_CONTENT_ENCODING_UUENCODE:
        return CODING_UUENCODE;
    default:
        return CODING_NONE;
    }
}

static void uudecode(const struct gmime *gmime, GMimeDataWrapper *content, struct buffer *out) {
    GMimeStream *stream = gmime->stream_mem_new();
    gmime->data_wrapper_write_to_stream(content, stream);
    const GByteArray *bytes = gmime->stream_mem_get_byte_array((GMimeStreamMem *)stream);
    buffer_append(out, bytes->data, bytes->len);
    gmime->g_object_unref(stream);
}

static void list_leaf(struct walk *walk, GMimeObject *object) {
    const struct gmime *gmime = walk->gmime;
    GMimeDataWrapper *content = gmime->part_get_content((GMimePart *)object);
    const GMimeStream *stream = content ? gmime->data_wrapper_get_stream(content) : NULL;
    if (!stream || stream->bound_start < 0 || stream->bound_end <= stream->bound_start ||
        (uint64_t)stream->bound_end > walk->message.length)
        return;
    struct bytes raw = {walk->message.data + stream->bound_start,
                        (size_t)(stream->bound_end - stream->bound_start)};
    struct mail_part body = describe_body(walk, object, raw);
    body.coding = coding_of(gmime->part_get_content_encoding((GMimePart *)object));
    if (body.coding == CODING_UUENCODE)
        uudecode(gmime, content, &body.decoded);
    if (!walk->found->charset)
        walk->found->charset = copy_unless_empty(body.charset);
    vector_push(&walk->found->parts, body);
}

static size_t first_field_offset(const struct walk *walk, GMimeObject *object) {
    GMimeHeaderList *headers = walk->gmime->object_get_header_list(object);
    if (walk->gmime->header_list_get_count(headers) == 0)
        return SIZE_MAX;
    return (size_t)walk->gmime->header_get_offset(
        walk->gmime->header_list_get_header_at(headers, 0));
}

/* From `start` up to the line of the next boundary, if there is one. */
static struct bytes until_boundary(struct bytes message, size_t start, const char *boundary) {
    struct bytes all = {message.data + start, message.length - start};
    for (struct bytes rest = all; boundary && rest.length;) {
        struct bytes line = take_line(&rest);
        if (!holds_at(line, 0, "--") || !holds_at(line, 2, boundary))
            continue;
        size_t end = 2 + strlen(boundary);
        if (end == line.length || line.data[end] <= ' ' || holds_at(line, end, "--"))
            return (struct bytes){all.data, (size_t)(line.data - all.data)};
    }
    return all;
}

static void list_object(struct walk *walk, GMimeObject *object, const char *boundary);

/* A message with a file name is a member, like any attachment. One without is read in place. */
static void list_inner_message(struct walk *walk, GMimeObject *object, const char *boundary) {
    GMimeMessage *inner = walk->gmime->message_part_get_message((GMimeMessagePart *)object);
    GMimeObject *body = inner ? walk->gmime->message_get_mime_part(inner) : NULL;
    if (!body)
        return;
    size_t start =
        MIN(first_field_offset(walk, (GMimeObject *)inner), first_field_offset(walk, body));
    AUTO_FREE char *file_name = file_name_of(walk, object);
    if (file_name && start < walk->message.length) {
        struct bytes raw = until_boundary(walk->message, start, boundary);
        vector_push(&walk->found->parts, describe_body(walk, object, raw));
        return;
    }
    list_fields(walk, (GMimeObject *)inner);
    list_object(walk, body, boundary);
}

/* GMime limits the depth of its tree. */
static void list_object(struct walk *walk, GMimeObject *object, const char *boundary) {
    const struct gmime *gmime = walk->gmime;
    list_fields(walk, object);
    if (is_a(walk, object, gmime->part_get_type())) {
        list_leaf(walk, object);
    } else if (is_a(walk, object, gmime->message_part_get_type())) {
        list_inner_message(walk, object, boundary);
    } else if (is_a(walk, object, gmime->multipart_get_type())) {
        GMimeMultipart *multipart = (GMimeMultipart *)object;
        boundary = gmime->object_get_content_type_parameter(object, "boundary");
        for (int i = 0; i < gmime->multipart_get_count(multipart); i++)
            list_object(walk, gmime->multipart_get_part(multipart, i), boundary);
    }
}

/* A value of RFC 2231 comes as name*=, or in pieces name*0=, name*1= and so on. The whole value
 * takes the place of the first, and the others go. */
static void append_parameter(const struct walk *walk, const struct field *field, const char *text,
                             struct buffer *out) {
    AUTO_FREE char *name = xstrndup(text, strcspn(text, "*=;"));
    const char *suffix = text + strlen(name);
    AUTO_FREE char *value =
        *name && *suffix == '*' ? decode_parameter(walk, field->owner, field->name, name) : NULL;
    if (!value)
        buffer_append(out, text, parameter_length(text));
    else if (suffix[1] == '=' || suffix[1] == '0')
        buffer_printf(out, "%s=\"%s\"", name, value);
}

static void join_parameters(const struct walk *walk, const struct field *field, const char *text,
                            struct buffer *out) {
    while (*text) {
        size_t between = strspn(text, "; \t\r\n");
        buffer_append(out, text, between);
        append_parameter(walk, field, text + between, out);
        text += between + parameter_length(text + between);
    }
}

static size_t count_lines(struct bytes text) {
    size_t count = 0;
    while (take_line(&text).length)
        count++;
    return count;
}

/* Encoded words on several lines become one run of text. The lines that this frees stay, blank, so
 * that those below keep their numbers. */
static void restore_lines(struct bytes raw, struct buffer *decoded) {
    const char *blank = bytes_hold(raw, "\r\n") ? " \r\n" : " \n";
    for (size_t lines = count_lines(buffer_bytes(decoded)); lines < count_lines(raw); lines++)
        buffer_puts(decoded, blank);
}

static void decode_field(const struct walk *walk, const struct field *field) {
    AUTO_BUFFER struct buffer text = {0};
    AUTO_BUFFER struct buffer joined = {0};
    AUTO_BUFFER struct buffer valid = {0};
    append_mail_text(walk->reading, field->value, walk->found->charset, &text);
    if (parameters_of(walk->gmime, field->name)) {
        join_parameters(walk, field, buffer_string(&text), &joined);
        append_mail_text(walk->reading, buffer_bytes(&joined), NULL, &valid);
    }
    struct mail_part part = {.type = MAIL_FIELD, .raw = field->value};
    decode_encoded_words(walk->reading, buffer_string(valid.length ? &valid : &text),
                         &part.decoded);
    restore_lines(field->value, &part.decoded);
    vector_push(&walk->found->parts, part);
}

static void part_free(struct mail_part *part) {
    free(part->media_type);
    free(part->charset);
    free(part->file_name);
    buffer_free(&part->decoded);
}

static int compare_parts(const void *a, const void *b) {
    return COMPARE(((const struct mail_part *)a)->raw.data,
                   ((const struct mail_part *)b)->raw.data);
}

static void put_in_order(struct mail_parts *found) {
    vector_sort(&found->parts, compare_parts);
    size_t kept = 0;
    vector_each (part, &found->parts) {
        const struct mail_part *last = kept ? &found->parts.items[kept - 1] : NULL;
        if (last && part->raw.data < last->raw.data + last->raw.length)
            part_free(part);
        else
            found->parts.items[kept++] = *part;
    }
    found->parts.count = kept;
}

/* It is parsed as a part, not as a message, which spares parsing every address and date. */
void mail_parts_find(struct reading *reading, struct bytes message, struct mail_parts *found) {
    const struct gmime *gmime = gmime_load();
    GByteArray borrowed = {(guint8 *)message.data, (guint)message.length};
    GMimeStream *stream = gmime->stream_mem_new_with_byte_array(&borrowed);
    gmime->stream_mem_set_owner((GMimeStreamMem *)stream, FALSE);
    GMimeParser *parser = gmime->parser_new_with_stream(stream);
    GMimeObject *top = gmime->parser_construct_part(parser, NULL);
    if (top) {
        struct walk walk = {.gmime = gmime, .reading = reading, .message = message, .found = found};
        list_object(&walk, top, NULL);
        vector_each (field, &walk.fields)
            decode_field(&walk, field);
        vector_free(&walk.fields);
        put_in_order(found);
        gmime->g_object_unref(top);
    }
    gmime->g_object_unref(parser);
    gmime->g_object_unref(stream);
}

void mail_parts_free(struct mail_parts *found) {
    vector_each (part, &found->parts)
        part_free(part);
    vector_free(&found->parts);
    free(found->charset);
}

#else

bool mail_parser_load(void) {
    return false;
}

void mail_parts_find(UNUSED struct reading *reading, UNUSED struct bytes message,
                     UNUSED struct mail_parts *found) {
}

void mail_parts_free(UNUSED struct mail_parts *found) {
}

#endif
