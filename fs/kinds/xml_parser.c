#include "fs/kinds/xml_parser.h"

#include "codec/base/library.h"
#include "fs/kinds/markup.h"

static const char *local_name(const char *name) {
    const char *colon = strchr(name, ':');
    return colon ? colon + 1 : name;
}

const char *xml_attribute(const char **attributes, const char *name) {
    for (; *attributes; attributes += 2) {
        if (!strcmp(local_name(*attributes), name))
            return attributes[1];
    }
    return "";
}

#if __has_include(<expat.h>)
#include <expat.h>

/* clang-format off */
#define EXPAT_FUNCTIONS(each) \
    each(XML_ParserCreate) each(XML_ParserFree) each(XML_Parse) each(XML_StopParser) \
    each(XML_SetUserData) each(XML_SetElementHandler) each(XML_SetCharacterDataHandler) \
    each(XML_SetSkippedEntityHandler) each(XML_UseForeignDTD) each(XML_GetCurrentByteIndex) \
    each(XML_GetCurrentByteCount) each(XML_GetErrorCode) each(XML_ErrorString)
/* clang-format on */
OPTIONAL_LIBRARY(expat, "libexpat.so.1", EXPAT_FUNCTIONS)

/* Expat copies what it is fed, so it is fed in steps. These grow, because it scans an unfinished
 * token again at each. */
enum { FIRST_STEP = 1024, STEP_MAX = 16 << 20 };

/* Entities may add this much, and may also make the text so many times the source. */
enum { EXPANSION_FREE = 1 << 20, EXPANSION_FACTOR = 4 };

struct parse {
    struct bytes source;
    const struct xml_handlers *handlers;
    void *opaque;
    XML_Parser parser;
    size_t start;  /* of the current document */
    size_t budget; /* of bytes of text and of elements */
    int status;
};

static void record(struct parse *parse, int status) {
    parse->status = status;
    if (status < 0)
        expat.XML_StopParser(parse->parser, XML_FALSE);
}

/* False once the parse has failed: Expat may still give a few events. */
static bool spend(struct parse *parse, size_t cost) {
    if (!parse->status && cost > parse->budget)
        record(parse, fail(EINVAL, "its entities expand too far"));
    parse->budget -= MIN(cost, parse->budget);
    return !parse->status;
}

static size_t event_start(const struct parse *parse) {
    XML_Index index = expat.XML_GetCurrentByteIndex(parse->parser);
    return MIN(parse->start + (size_t)MAX(index, 0), parse->source.length);
}

static size_t event_end(const struct parse *parse) {
    size_t end = event_start(parse) + (size_t)expat.XML_GetCurrentByteCount(parse->parser);
    return MIN(end, parse->source.length);
}

static void on_start(void *opaque, const char *name, const char **attributes) {
    struct parse *parse = opaque;
    if (spend(parse, 4) && parse->handlers->start)
        record(parse, parse->handlers->start(parse->opaque, local_name(name), attributes));
    if (!parse->status && *attributes && parse->handlers->start_tag)
        parse->handlers->start_tag(parse->opaque, event_start(parse), event_end(parse));
}

static void on_end(void *opaque, const char *name) {
    struct parse *parse = opaque;
    if (spend(parse, 0) && parse->handlers->end)
        record(parse, parse->handlers->end(parse->opaque, local_name(name)));
}

static void on_text(void *opaque, const char *data, int length) {
    struct parse *parse = opaque;
    if (!spend(parse, (size_t)length) || !parse->handlers->text)
        return;
    struct xml_text text = {
        .text = {(const uint8_t *)data, (size_t)length},
        .from = event_start(parse),
        .to = event_end(parse),
    };
    record(parse, parse->handlers->text(parse->opaque, text));
}

static void on_skipped(void *opaque, UNUSED const char *name, int is_parameter) {
    struct parse *parse = opaque;
    if (spend(parse, 1) && !is_parameter && parse->handlers->unknown_entity)
        record(parse, parse->handlers->unknown_entity(parse->opaque, event_start(parse),
                                                      event_end(parse)));
}

static void open_parser(struct parse *parse) {
    parse->parser = expat.XML_ParserCreate(parse->handlers->is_utf8 ? "UTF-8" : NULL);
    if (!parse->parser)
        out_of_memory();
    expat.XML_SetUserData(parse->parser, parse);
    expat.XML_SetElementHandler(parse->parser, on_start, on_end);
    expat.XML_SetCharacterDataHandler(parse->parser, on_text);
    expat.XML_SetSkippedEntityHandler(parse->parser, on_skipped);
    /* With no handler to load a DTD, this only keeps an unknown entity from being an error. */
    expat.XML_UseForeignDTD(parse->parser, XML_TRUE);
}

static enum XML_Error feed(struct parse *parse) {
    size_t at = parse->start;
    for (size_t step = FIRST_STEP; at < parse->source.length; step = MIN(step * 2, STEP_MAX)) {
        size_t length = MIN(step, parse->source.length - at);
        const char *data = (const char *)parse->source.data + at;
        at += length;
        if (expat.XML_Parse(parse->parser, data, (int)length, at == parse->source.length) !=
            XML_STATUS_OK)
            return expat.XML_GetErrorCode(parse->parser);
    }
    return XML_ERROR_NONE;
}

static size_t line_at(struct bytes text, size_t offset) {
    size_t line = 1;
    for (size_t at = 0; at < offset; at++)
        line += text.data[at] == '\n';
    return line;
}

static void parse_document(struct parse *parse) {
    open_parser(parse);
    enum XML_Error error = feed(parse);
    size_t end = error ? event_start(parse) : parse->source.length;
    bool has_another = error == XML_ERROR_JUNK_AFTER_DOC_ELEMENT && end > parse->start;
    if (error && !has_another && !parse->status)
        parse->status = fail(EINVAL, "%s at line %zu", expat.XML_ErrorString(error),
                             line_at(parse->source, end));
    parse->start = end;
    expat.XML_ParserFree(parse->parser);
}

int xml_parse(struct bytes source, const struct xml_handlers *handlers, void *opaque) {
    struct parse parse = {
        .source = source,
        .handlers = handlers,
        .opaque = opaque,
        .start = markup_start(source),
        .budget = EXPANSION_FREE + EXPANSION_FACTOR * source.length,
    };
    while (!parse.status && parse.start < source.length)
        parse_document(&parse);
    return parse.status;
}

#else

static bool expat_load(void) {
    return false;
}

int xml_parse(UNUSED struct bytes source, UNUSED const struct xml_handlers *handlers,
              UNUSED void *opaque) {
    return fail(ENOPKG, "lexfs was built without Expat");
}

#endif

void xml_parser_prepare(void) {
    expat_load();
}

bool xml_parser_load(struct reading *reading) {
    bool is_loaded = expat_load();
    if (!is_loaded)
        reading_note_missing(reading, "Expat", "libexpat1");
    return is_loaded;
}
