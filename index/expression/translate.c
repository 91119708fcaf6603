#include "index/expression/translate.h"

struct translator {
    struct bytes pattern;
    size_t at;
    struct translation *out;
    bool starts_branch; /* so there is nothing to repeat */
    size_t item_start;  /* of the last thing that can be repeated, in the translation */
    bool is_repeated;   /* that thing already is */
    u32_vector groups;  /* where each open one starts */
};

void translation_free(struct translation *translation) {
    buffer_free(&translation->perl);
    vector_free(&translation->origins);
}

static void put(struct translator *translator, const char *text) {
    buffer_puts(&translator->out->perl, text);
    while (translator->out->origins.count < translator->out->perl.length)
        vector_push(&translator->out->origins, (uint32_t)translator->at);
}

/* Zero past the end. */
static uint8_t ahead(const struct translator *translator, size_t distance) {
    size_t at = translator->at + distance;
    return at < translator->pattern.length ? translator->pattern.data[at] : 0;
}

static bool is_among(uint8_t byte, const char *choices) {
    return byte && strchr(choices, byte);
}

static void copy_byte(struct translator *translator) {
    put(translator, ahead(translator, 0) ? (char[]){(char)ahead(translator, 0), 0} : "\\x{0}");
    translator->at++;
}

static void copy_plainly(struct translator *translator) {
    if (is_among(ahead(translator, 0), "\\^$.[]|()?*+{}"))
        put(translator, "\\");
    copy_byte(translator);
}

static void replace(struct translator *translator, size_t length, const char *text) {
    put(translator, text);
    translator->at += length;
}

/* In a basic bracket, a backslash is plain. */
static void copy_bracket(struct translator *translator) {
    copy_byte(translator);
    if (ahead(translator, 0) == '^')
        copy_byte(translator);
    if (ahead(translator, 0) == ']')
        copy_plainly(translator);
    for (bool in_name = false; translator->at < translator->pattern.length;) {
        uint8_t byte = ahead(translator, 0);
        if (byte == '\\')
            put(translator, "\\");
        copy_byte(translator);
        if (byte == ']' && !in_name)
            return;
        in_name =
            (in_name && byte != ']') || (byte == '[' && is_among(ahead(translator, 0), ":.="));
    }
}

/* To Perl, a second repeat would make the first lazy or possessive, so a group must part them. */
static void prepare_repeat(struct translator *translator) {
    if (translator->is_repeated) {
        struct buffer *perl = &translator->out->perl;
        size_t length = perl->length - translator->item_start;
        put(translator, "(?:)");
        uint8_t *item = perl->data + translator->item_start;
        memmove(item + 3, item, length);
        memcpy(item, (char[]){'(', '?', ':'}, 3);
    }
    translator->is_repeated = true;
}

static size_t copy_digits(struct translator *translator) {
    size_t count = 0;
    for (; is_among(ahead(translator, 0), "0123456789"); count++)
        copy_byte(translator);
    return count;
}

static void copy_interval(struct translator *translator) {
    bool starts_with_comma = ahead(translator, 2) == ',';
    replace(translator, 2, starts_with_comma ? "{0" : "{");
    bool has_count = copy_digits(translator) || starts_with_comma;
    if (ahead(translator, 0) == ',') {
        copy_byte(translator);
        copy_digits(translator);
    }
    if (has_count && ahead(translator, 0) == '\\' && ahead(translator, 1) == '}')
        replace(translator, 2, "}");
    else if (!translator->out->fault)
        translator->out->fault = translator->out->perl.length;
}

static bool take_repeat(struct translator *translator) {
    bool is_escaped = ahead(translator, 0) == '\\';
    uint8_t sign = ahead(translator, is_escaped);
    if (translator->starts_branch || !is_among(sign, is_escaped ? "+?{" : "*"))
        return false;
    prepare_repeat(translator);
    if (sign == '{')
        copy_interval(translator);
    else
        replace(translator, is_escaped ? 2 : 1, (char[]){(char)sign, 0});
    return true;
}

static void translate_escape(struct translator *translator) {
    static const struct {
        uint8_t sign;
        const char *perl;
    } meanings[] = {{'(', "("},           {')', ")"},   {'|', "|"},   {'<', "\\b(?=\\w)"},
                    {'>', "\\b(?<=\\w)"}, {'`', "^"},   {'\'', "$"},  {'b', "\\b"},
                    {'B', "\\B"},         {'w', "\\w"}, {'W', "\\W"}, {'s', "\\s"},
                    {'S', "\\S"}};
    uint8_t sign = ahead(translator, 1);
    translator->starts_branch = is_among(sign, "(|");
    if (sign == '(')
        vector_push(&translator->groups, (uint32_t)translator->item_start);
    if (sign == ')' && translator->groups.count)
        translator->item_start = translator->groups.items[--translator->groups.count];
    for (size_t i = 0; i < COUNT_OF(meanings); i++) {
        if (meanings[i].sign == sign) {
            replace(translator, 2, meanings[i].perl);
            return;
        }
    }
    if (is_among(sign, "123456789")) { /* the group keeps a digit after it apart */
        replace(translator, 2, (char[]){'(', '?', ':', '\\', (char)sign, ')', 0});
    } else if (translator->at + 1 == translator->pattern.length) {
        copy_byte(translator);
    } else {
        translator->at++;
        copy_plainly(translator);
    }
}

static bool ends_branch(const struct translator *translator) {
    return translator->at + 1 == translator->pattern.length ||
           (ahead(translator, 1) == '\\' && is_among(ahead(translator, 2), ")|"));
}

static void translate_basic_item(struct translator *translator) {
    uint8_t byte = ahead(translator, 0);
    bool is_anchor = byte == '^' && translator->starts_branch;
    if ((byte & 0xc0) != 0x80) {
        translator->item_start = translator->out->perl.length;
        translator->is_repeated = false;
    }
    /* A star after an anchor is plain, but so is a second caret. */
    translator->starts_branch = is_anchor && ahead(translator, 1) != '^';
    if (byte == '\\')
        translate_escape(translator);
    else if (byte == '[')
        copy_bracket(translator);
    else if (is_anchor || byte == '.' || (byte == '$' && ends_branch(translator)))
        copy_byte(translator);
    else
        copy_plainly(translator);
}

void translate_to_perl(struct bytes pattern, enum syntax syntax, struct translation *out) {
    out->perl.length = out->origins.count = out->fault = 0;
    struct translator translator = {.pattern = pattern, .out = out, .starts_branch = true};
    while (translator.at < pattern.length) {
        if (syntax == SYNTAX_PERL)
            copy_byte(&translator);
        else if (syntax == SYNTAX_FIXED)
            copy_plainly(&translator);
        else if (!take_repeat(&translator))
            translate_basic_item(&translator);
    }
    vector_free(&translator.groups);
}
