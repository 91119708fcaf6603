#include "codec/text/unicode.h"

#include <assert.h>
#include <utf8proc.h>

#include "codec/text/charset.h"

enum {
    TATWEEL = 0x640,
    TYPOGRAPHIC_APOSTROPHE = 0x2019,
    STACK_CHARACTERS = 512,
    DECOMPOSED_MAX = 8,
};

/* Plain forms that Unicode's compatibility mappings lack, or take too far. */
static int32_t listed_plain_form(int32_t c) {
    static const struct {
        int32_t first, last, plain;
    } forms[] = {
        {MODIFIER_APOSTROPHE, MODIFIER_APOSTROPHE, '\''},
        {0x2010, 0x2010, '-'},    /* hyphen */
        {0x2011, 0x2011, '-'},    /* non-breaking hyphen */
        {0x2212, 0x2212, '-'},    /* minus */
        {0xfe63, 0xfe63, '-'},    /* small hyphen-minus */
        {0xffa0, 0xffa0, 0x3164}, /* half-width Hangul letters, which must not compose */
        {0xffa1, 0xffbe, 0x3131},
        {0xffc2, 0xffc7, 0x314f},
        {0xffca, 0xffcf, 0x3155},
        {0xffd2, 0xffd7, 0x315b},
        {0xffda, 0xffdc, 0x3161},
        {0xffe3, 0xffe3, 0xaf}, /* full-width macron */
    };
    for (size_t i = 0; i < COUNT_OF(forms) && c >= forms[i].first; i++)
        if (c <= forms[i].last)
            return forms[i].plain + c - forms[i].first;
    return c;
}

/* The signs from U+FDFA on stand for whole words and phrases, and are left as they are. */
static bool is_compatibility_form(int32_t c) {
    if (c < 0xfb00) /* Latin digraphs, and the ideographic space */
        return c == 0x132 || c == 0x133 || (c >= 0x1c4 && c <= 0x1cc) ||
               (c >= 0x1f1 && c <= 0x1f3) || c == 0x3000;
    return c <= 0xfdf9 || (c >= 0xfe70 && c <= 0xfefc) || (c >= 0xff01 && c <= 0xffee);
}

/* Writes up to DECOMPOSED_MAX characters, and returns how many. */
static size_t plain_form(int32_t c, int32_t *parts) {
    parts[0] = listed_plain_form(c);
    if (parts[0] != c || !is_compatibility_form(c))
        return 1;
    utf8proc_ssize_t count = utf8proc_decompose_char(c, parts, DECOMPOSED_MAX,
                                                     UTF8PROC_DECOMPOSE | UTF8PROC_COMPAT, NULL);
    assert(count >= 1 && count <= DECOMPOSED_MAX);
    /* An Arabic vowel sign by itself is mapped to a space and a mark, but is part of a word. */
    if (count > 1 && parts[0] == ' ')
        parts[0] = TATWEEL;
    return (size_t)count;
}

bool character_has_plain_form(int32_t c) {
    return c == TATWEEL || is_compatibility_form(c) || listed_plain_form(c) != c;
}

int32_t character_plain_form(int32_t c) {
    int32_t parts[DECOMPOSED_MAX];
    return c >= 0x80 && plain_form(c, parts) == 1 ? parts[0] : c;
}

bool character_is_invisible(int32_t c) {
    return c == 0xad || c == 0x61c || (c >= 0x200b && c <= 0x200f) || c == 0x2060 ||
           c == BYTE_ORDER_MARK;
}

static bool is_written_without_spaces(int32_t c) {
    static const struct {
        int32_t first, last;
    } scripts[] = {
        {0x0e00, 0x0eff},   /* Thai, Lao */
        {0x1000, 0x109f},   /* Myanmar */
        {0x1780, 0x17ff},   /* Khmer */
        {0x3005, 0x30ff},   /* ideographic marks, kana */
        {0x31f0, 0x31ff},   /* kana */
        {0x3400, 0x9fff},   /* Han */
        {0xa9e0, 0xa9ff},   /* Myanmar */
        {0xaa60, 0xaa7f},   /* Myanmar */
        {0xf900, 0xfaff},   /* Han */
        {0xff66, 0xff9f},   /* half-width kana */
        {0x1aff0, 0x1b16f}, /* kana */
        {0x20000, 0x3ffff}, /* Han */
    };
    for (size_t i = 0; i < COUNT_OF(scripts) && c >= scripts[i].first; i++)
        if (c <= scripts[i].last)
            return true;
    return false;
}

static enum character_class look_up_class(int32_t c) {
    int32_t parts[DECOMPOSED_MAX];
    plain_form(c, parts);
    c = parts[0];
    switch (utf8proc_category(c)) {
    case UTF8PROC_CATEGORY_LU:
    case UTF8PROC_CATEGORY_LL:
    case UTF8PROC_CATEGORY_LT:
    case UTF8PROC_CATEGORY_LM:
    case UTF8PROC_CATEGORY_LO:
    case UTF8PROC_CATEGORY_ND:
    case UTF8PROC_CATEGORY_NL:
        return is_written_without_spaces(c) ? CLASS_GLYPH : CLASS_LETTER;
    case UTF8PROC_CATEGORY_MN:
    case UTF8PROC_CATEGORY_MC:
    case UTF8PROC_CATEGORY_ME:
        return CLASS_MARK;
    default:
        return c == '_' ? CLASS_UNDERSCORE : CLASS_GAP;
    }
}

enum character_class character_class(int32_t c) {
    static atomic_uchar known[1 << 16]; /* each class plus one, once it has been asked for */
    if ((uint32_t)c >= COUNT_OF(known))
        return look_up_class(c);
    unsigned class = atomic_load_explicit(&known[c], memory_order_relaxed);
    if (UNLIKELY(!class)) {
        class = look_up_class(c) + 1;
        atomic_store_explicit(&known[c], (uint8_t) class, memory_order_relaxed);
    }
    return class - 1;
}

bool character_is_capital(int32_t c) {
    utf8proc_category_t category = utf8proc_category(c);
    return category == UTF8PROC_CATEGORY_LU || category == UTF8PROC_CATEGORY_LT;
}

bool character_is_space(int32_t c) {
    utf8proc_category_t category = utf8proc_category(c);
    return (c >= '\t' && c <= '\r') || c == 0x85 || category == UTF8PROC_CATEGORY_ZS ||
           category == UTF8PROC_CATEGORY_ZL || category == UTF8PROC_CATEGORY_ZP;
}

int32_t character_fold(int32_t c) {
    if (c < 0x80)
        return ascii_lower((uint8_t)c);
    int32_t folded[DECOMPOSED_MAX];
    utf8proc_ssize_t count =
        utf8proc_decompose_char(c, folded, DECOMPOSED_MAX, UTF8PROC_CASEFOLD, NULL);
    return count == 1 ? folded[0] : utf8proc_tolower(c);
}

/* The combining diacritics, and the optional points of Hebrew and Arabic. */
static bool is_accent(int32_t c) {
    bool in_range = (c >= 0x300 && c <= 0x36f) || (c >= 0x591 && c <= 0x5c7) ||
                    (c >= 0x64b && c <= 0x670) || (c >= 0x1ab0 && c <= 0x1aff) ||
                    (c >= 0x1dc0 && c <= 0x1dff);
    return in_range && utf8proc_category(c) == UTF8PROC_CATEGORY_MN;
}

/* For letters that Unicode does not take apart. */
static int32_t base_letter(int32_t c) {
    static const struct {
        int32_t base, variants[5];
    } letters[] = {
        {'B', {0x181, 0x243}},                        /* Ɓ Ƀ */
        {'b', {0x253, 0x180}},                        /* ɓ ƀ */
        {'D', {0xd0, 0x110, 0x189, 0x18a}},           /* Ð Đ Ɖ Ɗ */
        {'d', {0xf0, 0x111, 0x256, 0x257}},           /* ð đ ɖ ɗ */
        {'G', {0x1e4}},                               /* Ǥ */
        {'g', {0x1e5}},                               /* ǥ */
        {'H', {0x126}},                               /* Ħ */
        {'h', {0x127}},                               /* ħ */
        {'I', {0x197}},                               /* Ɨ */
        {'i', {0x268, DOTLESS_I}},                    /* ɨ ı */
        {'K', {0x198}},                               /* Ƙ */
        {'k', {0x199}},                               /* ƙ */
        {'L', {0x13f, 0x141}},                        /* Ŀ Ł */
        {'l', {0x140, 0x142}},                        /* ŀ ł */
        {'O', {0xd8}},                                /* Ø */
        {'o', {0xf8}},                                /* ø */
        {'T', {0x166}},                               /* Ŧ */
        {'t', {0x167}},                               /* ŧ */
        {'U', {0x244}},                               /* Ʉ */
        {'u', {0x289}},                               /* ʉ */
        {'Y', {0x1b3}},                               /* Ƴ */
        {'y', {0x1b4}},                               /* ƴ */
        {'Z', {0x1b5}},                               /* Ƶ */
        {'z', {0x1b6}},                               /* ƶ */
        {0x627, {0x671, 0x672, 0x673}},               /* alef: with wasla, and with wavy hamzas */
        {0x643, {0x6a9, 0x6aa}},                      /* kaf: keheh, swash kaf */
        {0x647, {0x629, 0x6be, 0x6c1, 0x6c3, 0x6d5}}, /* heh: teh marbuta, Urdu's forms, ae */
        {0x64a, {0x649, 0x6cc}},                      /* yeh: alef maksura, Farsi yeh */
    };
    for (size_t i = 0; i < COUNT_OF(letters); i++)
        for (size_t j = 0; j < COUNT_OF(letters[i].variants); j++)
            if (letters[i].variants[j] == c)
                return letters[i].base;
    return c;
}

int32_t character_without_accents(int32_t c) {
    if (c < 0x80)
        return c;
    if (is_accent(c))
        return -1;
    int32_t parts[DECOMPOSED_MAX];
    utf8proc_ssize_t count =
        utf8proc_decompose_char(c, parts, DECOMPOSED_MAX, UTF8PROC_DECOMPOSE, NULL);
    bool has_accents = count > 1 && count <= DECOMPOSED_MAX && is_accent(parts[count - 1]);
    return base_letter(has_accents ? parts[0] : c);
}

size_t display_width(struct bytes text) {
    size_t width = 0;
    for (size_t at = 0; at < text.length;) {
        int32_t c;
        at += decode_character((struct decoder){CHARSET_UTF8, NULL}, text.data + at,
                               text.length - at, &c);
        width += c < 0x80 ? 1 : (size_t)utf8proc_charwidth(c);
    }
    return width;
}

/* Where unicode_plain_forms has got to. */
struct plain_writer {
    struct buffer *out;
    bool is_after_letter; /* marks aside, and not counting tatweel */
    size_t tatweels;      /* bytes of them at the end of `out`, to be dropped if a letter follows */
};

static void write_plain(struct plain_writer *writer, int32_t c) {
    if (c == TATWEEL) {
        size_t before = writer->out->length;
        if (!writer->is_after_letter)
            utf8_append(writer->out, c);
        writer->tatweels += writer->out->length - before;
        return;
    }
    enum character_class class = character_class(c);
    if (class == CLASS_LETTER)
        writer->out->length -= writer->tatweels;
    if (class != CLASS_MARK)
        writer->is_after_letter = class == CLASS_LETTER;
    writer->tatweels = 0;
    utf8_append(writer->out, c);
}

void unicode_plain_forms(struct bytes text, struct buffer *out) {
    struct plain_writer writer = {.out = out};
    for (size_t at = 0; at < text.length;) {
        int32_t c;
        at += decode_character((struct decoder){.charset = CHARSET_UTF8}, text.data + at,
                               text.length - at, &c);
        int32_t parts[DECOMPOSED_MAX];
        size_t count = plain_form(c, parts);
        for (size_t i = 0; i < count; i++)
            write_plain(&writer, parts[i]);
    }
}

static int32_t plain_apostrophe(int32_t c, UNUSED void *opaque) {
    return c == TYPOGRAPHIC_APOSTROPHE ? '\'' : c;
}

static utf8proc_ssize_t decompose(struct bytes text, int32_t *characters, utf8proc_ssize_t room,
                                  utf8proc_option_t options) {
    return utf8proc_decompose_custom(text.data, (utf8proc_ssize_t)text.length, characters, room,
                                     options, plain_apostrophe, NULL);
}

static void normalize(struct bytes text, utf8proc_option_t options, struct buffer *out) {
    int32_t nearby[STACK_CHARACTERS];
    AUTO_FREE int32_t *spacious = NULL;
    int32_t *characters = nearby;
    options |= UTF8PROC_COMPOSE | UTF8PROC_STABLE;
    utf8proc_ssize_t count = decompose(text, characters, STACK_CHARACTERS, options);
    if (count > STACK_CHARACTERS) {
        spacious = xmalloc((size_t)count * sizeof *characters);
        characters = spacious;
        count = decompose(text, characters, count, options);
    }
    if (count > 0)
        count = utf8proc_normalize_utf32(characters, count, options);
    for (utf8proc_ssize_t i = 0; i < count; i++)
        utf8_append(out, characters[i]);
}

void unicode_compose(struct bytes text, struct buffer *out) {
    if (is_ascii(text))
        buffer_append(out, text.data, text.length);
    else
        normalize(text, 0, out);
}

void unicode_fold(struct bytes text, struct buffer *out) {
    if (is_ascii(text)) {
        for (size_t i = 0; i < text.length; i++)
            buffer_push(out, ascii_lower(text.data[i]));
        return;
    }
    /* Folding turns one mark into a letter, so the marks must be in order first. */
    AUTO_BUFFER struct buffer composed = {0};
    normalize(text, 0, &composed);
    normalize(buffer_bytes(&composed), UTF8PROC_CASEFOLD, out);
}

void unicode_skeleton(struct bytes text, struct buffer *out) {
    size_t start = ascii_prefix(text);
    uint8_t *lowered = buffer_reserve(out, start);
    for (size_t at = 0; at < start; at++)
        lowered[at] = ascii_lower(text.data[at]);
    out->length += start;
    for (size_t at = start; at < text.length;) {
        if (text.data[at] < 0x80) {
            buffer_push(out, ascii_lower(text.data[at++]));
            continue;
        }
        int32_t c;
        at += decode_character((struct decoder){.charset = CHARSET_UTF8}, text.data + at,
                               text.length - at, &c);
        int32_t parts[DECOMPOSED_MAX];
        utf8proc_ssize_t count =
            utf8proc_decompose_char(plain_apostrophe(c, NULL), parts, DECOMPOSED_MAX,
                                    UTF8PROC_DECOMPOSE | UTF8PROC_CASEFOLD, NULL);
        for (utf8proc_ssize_t i = 0; i < MIN(count, DECOMPOSED_MAX); i++)
            if (!utf8proc_get_property(parts[i])->combining_class)
                utf8_append(out, parts[i]);
    }
}
