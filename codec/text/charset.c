#include "codec/text/charset.h"

#include <iconv.h>
#include <pthread.h>
#include <strings.h>
#include <utf8proc.h>

#include "codec/base/bits.h"

enum { SEQUENCE_MAX = 4, POINTS_MAX = 4 * SEQUENCE_MAX };

/* A legacy character: the bytes that iconv must see together. */
struct character {
    unsigned first : 24; /* code point */
    unsigned size : 3;   /* zero if it is not known yet */
    unsigned count : 5;  /* of code points */
};

struct legacy_encoding {
    char name[ENCODING_NAME_MAX];
    bool is_missing;
    bool composes_ascii; /* an ASCII letter may join the accent after it */
    iconv_t converter;
    pthread_mutex_t lock;
    _Atomic struct character known[256 * 256]; /* for each pair of bytes that settles one */
};

struct conversion {
    int error;    /* EINVAL if more bytes are needed, or EILSEQ */
    bool is_held; /* iconv waited to see whether the next byte changes it */
    size_t count;
    int32_t points[POINTS_MAX];
};

/* Windows-1252 differs from Latin-1 only at 0x80 to 0x9f. */
static const uint16_t windows_1252[32] = {
    0x20ac, 0x0081, 0x201a, 0x0192, 0x201e, 0x2026, 0x2020, 0x2021, 0x02c6, 0x2030, 0x0160,
    0x2039, 0x0152, 0x008d, 0x017d, 0x008f, 0x0090, 0x2018, 0x2019, 0x201c, 0x201d, 0x2022,
    0x2013, 0x2014, 0x02dc, 0x2122, 0x0161, 0x203a, 0x0153, 0x009d, 0x017e, 0x0178,
};

static struct conversion convert(iconv_t converter, const uint8_t *at, size_t length) {
    struct conversion result = {0};
    char *in = (char *)at;
    char *out = (char *)result.points;
    size_t room = sizeof result.points;
    iconv(converter, NULL, NULL, NULL, NULL);
    if (iconv(converter, &in, &length, &out, &room) == (size_t)-1)
        return (struct conversion){.error = errno == EINVAL ? EINVAL : EILSEQ};
    size_t room_before_flush = room;
    iconv(converter, NULL, NULL, &out, &room);
    result.is_held = room < room_before_flush;
    result.count = POINTS_MAX - room / sizeof *result.points;
    result.error = result.count ? 0 : EILSEQ;
    return result;
}

static bool extends_ascii(iconv_t converter) {
    for (uint8_t byte = 1; byte < 0x7e; byte++)
        /* Shift JIS puts a yen in place of the backslash. */
        if (byte != '\\' && convert(converter, &byte, 1).points[0] != byte)
            return false;
    return true;
}

static bool names_unicode(const char *name) {
    static const char *const names[] = {"",      "utf-8",    "utf8",    "utf-16",
                                        "utf16", "utf-16le", "utf-16be"};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (strcasecmp(name, names[i]) == 0)
            return true;
    return false;
}

static int open_converter(const char *name, iconv_t *converter) {
    *converter = iconv_open("UTF-32LE", strlen(name) < ENCODING_NAME_MAX ? name : "?");
    if ((intptr_t)*converter == -1)
        return fail(EINVAL, "unknown encoding '%s'; `iconv -l` lists the names", name);
    if (extends_ascii(*converter))
        return 0;
    iconv_close(*converter);
    return fail(EINVAL,
                "encoding '%s' has shift states or does not extend ASCII; convert such files "
                "with iconv first",
                name);
}

int legacy_open(const char *name, struct legacy_encoding **encoding) {
    *encoding = NULL;
    if (names_unicode(name))
        return 0;
    struct legacy_encoding *opened = xcalloc(1, sizeof *opened);
    memcpy(opened->name, name, strnlen(name, ENCODING_NAME_MAX - 1));
    opened->is_missing = open_converter(name, &opened->converter) < 0;
    opened->composes_ascii =
        !opened->is_missing && convert(opened->converter, (const uint8_t *)"a", 1).is_held;
    pthread_mutex_init(&opened->lock, NULL);
    *encoding = opened;
    return 0;
}

int legacy_open_usable(const char *name, struct legacy_encoding **encoding) {
    int status = legacy_open(name, encoding);
    if (!*encoding || !(*encoding)->is_missing)
        return status;
    legacy_close(*encoding);
    *encoding = NULL;
    return -EINVAL; /* open_converter has left the reason */
}

void legacy_close(struct legacy_encoding *encoding) {
    if (!encoding)
        return;
    if (!encoding->is_missing)
        iconv_close(encoding->converter);
    pthread_mutex_destroy(&encoding->lock);
    free(encoding);
}

bool decoder_is_missing(struct decoder decoder) {
    return decoder.charset == CHARSET_LEGACY && decoder.legacy->is_missing;
}

int decoder_check(struct decoder decoder) {
    if (!decoder_is_missing(decoder))
        return 0;
    return fail(ENOPKG,
                "text in %s needs an iconv module that is missing here; install glibc's gconv "
                "modules (libc6 on Debian, glibc-gconv-extra on Fedora)",
                decoder.legacy->name);
}

/* Whether the byte after a held character changes it, as an accent does in CP1258, or as a
 * consonant does the vowel sign written before it in TSCII. If so, `held` takes it in. */
static bool join_next(iconv_t converter, const uint8_t *at, size_t size, struct conversion *held) {
    struct conversion both = convert(converter, at, size + 1);
    if (both.error || (both.count > held->count &&
                       memcmp(both.points, held->points, held->count * sizeof *held->points) == 0))
        return false;
    *held = both;
    return true;
}

/* Sets `*seen` to the number of bytes that the answer depends on, which may exceed `length`. */
static struct character find_character(iconv_t converter, const uint8_t *at, size_t length,
                                       size_t *seen) {
    size_t limit = MIN(length, SEQUENCE_MAX);
    size_t size = 1;
    struct conversion found = convert(converter, at, size);
    while (found.error == EINVAL && size < limit)
        found = convert(converter, at, ++size);
    while (found.is_held && size < limit && join_next(converter, at, size, &found))
        size++;
    bool wants_more = found.is_held || found.error == EINVAL;
    *seen = wants_more ? size + 1 : size;
    if (found.error)
        return (struct character){.first = REPLACEMENT_CHARACTER, .size = 1, .count = 1};
    return (struct character){
        .first = (unsigned)found.points[0] & 0xffffff, .size = size & 7, .count = found.count & 31};
}

static struct character decode_legacy(struct legacy_encoding *encoding, const uint8_t *at,
                                      size_t length) {
    _Atomic struct character *known = &encoding->known[at[0] << 8 | (length > 1 ? at[1] : 0)];
    struct character character = atomic_load_explicit(known, memory_order_relaxed);
    if (character.size)
        return character;
    size_t seen;
    pthread_mutex_lock(&encoding->lock);
    character = find_character(encoding->converter, at, length, &seen);
    pthread_mutex_unlock(&encoding->lock);
    if (seen <= 2) /* a NUL continues no character, and so can stand for the end */
        atomic_store_explicit(known, character, memory_order_relaxed);
    return character;
}

static bool needs_iconv(struct decoder decoder, const uint8_t *at, size_t length) {
    return decoder.charset == CHARSET_LEGACY && !decoder.legacy->is_missing &&
           (at[0] >= 0x80 || (decoder.legacy->composes_ascii && length > 1 && at[1] >= 0x80));
}

static size_t decode_utf16(bool big_endian, const uint8_t *at, size_t length, int32_t *c) {
    *c = REPLACEMENT_CHARACTER;
    if (length < 2)
        return 1;
    size_t low = big_endian ? 1 : 0;
    size_t high = 1 - low;
    int32_t unit = at[low] | at[high] << 8;
    if (unit < 0xd800 || unit > 0xdfff) {
        *c = unit;
        return 2;
    }
    int32_t next = length < 4 ? 0 : at[2 + low] | at[2 + high] << 8;
    if (unit > 0xdbff || next < 0xdc00 || next > 0xdfff)
        return 2;
    *c = 0x10000 + ((unit - 0xd800) << 10) + (next - 0xdc00);
    return 4;
}

size_t utf8_decode(const uint8_t *at, size_t length, int32_t *c) {
    /* Two and three bytes cover nearly all text, and are worth not leaving for the library. */
    if (length >= 3 && at[0] >= 0xc2 && at[0] < 0xf0 && (at[1] & 0xc0) == 0x80) {
        int32_t start = (at[0] & 0x1f) << 6 | (at[1] & 0x3f);
        *c = at[0] < 0xe0 ? start : start << 6 | (at[2] & 0x3f);
        if (at[0] < 0xe0)
            return 2;
        if ((at[2] & 0xc0) == 0x80 && *c >= 0x800 && (*c < 0xd800 || *c > 0xdfff))
            return 3;
    }
    utf8proc_ssize_t size = utf8proc_iterate(at, (utf8proc_ssize_t)MIN(length, SEQUENCE_MAX), c);
    return size > 0 ? (size_t)size : 0;
}

size_t decode_character(struct decoder decoder, const uint8_t *at, size_t length, int32_t *c) {
    if (charset_is_wide(decoder.charset))
        return decode_utf16(decoder.charset == CHARSET_UTF16BE, at, length, c);
    if (needs_iconv(decoder, at, length)) {
        struct character character = decode_legacy(decoder.legacy, at, length);
        *c = (int32_t)character.first;
        return character.size;
    }
    if (at[0] < 0x80) {
        *c = at[0];
        return 1;
    }
    size_t size = utf8_decode(at, length, c);
    if (size)
        return size;
    *c = at[0] < 0xa0 ? windows_1252[at[0] - 0x80] : at[0];
    return 1;
}

void utf8_append(struct buffer *out, int32_t c) {
    out->length += (size_t)utf8proc_encode_char(c, buffer_reserve(out, SEQUENCE_MAX));
}

/* Appends all the code points of the first character, and returns its size. */
static size_t append_legacy(struct legacy_encoding *encoding, struct bytes raw,
                            struct buffer *out) {
    struct character character = decode_legacy(encoding, raw.data, raw.length);
    utf8_append(out, (int32_t)character.first);
    if (character.count == 1)
        return character.size;
    pthread_mutex_lock(&encoding->lock);
    struct conversion all = convert(encoding->converter, raw.data, character.size);
    pthread_mutex_unlock(&encoding->lock);
    for (size_t i = 1; i < all.count; i++)
        utf8_append(out, all.points[i]);
    return character.size;
}

void decode_text(struct decoder decoder, struct bytes raw, struct buffer *out) {
    for (size_t at = 0; at < raw.length;) {
        struct bytes rest = {raw.data + at, raw.length - at};
        if (needs_iconv(decoder, rest.data, rest.length)) {
            at += append_legacy(decoder.legacy, rest, out);
        } else if (!charset_is_wide(decoder.charset) && rest.data[0] < 0x80) {
            size_t run = ascii_prefix(rest);
            if (needs_iconv(decoder, rest.data + run - 1, rest.length - run + 1))
                run--; /* the last letter may take an accent */
            buffer_append(out, rest.data, run);
            at += run;
        } else {
            int32_t c;
            at += decode_character(decoder, rest.data, rest.length, &c);
            utf8_append(out, c);
        }
    }
}

size_t skip_code_points(struct decoder decoder, struct bytes raw, size_t count) {
    size_t at = 0;
    for (size_t done = 0; done < count && at < raw.length;) {
        struct bytes rest = {raw.data + at, raw.length - at};
        done += needs_iconv(decoder, rest.data, rest.length)
                    ? decode_legacy(decoder.legacy, rest.data, rest.length).count
                    : 1U;
        at += decode_character(decoder, rest.data, rest.length, &(int32_t){0});
    }
    return at;
}

size_t ascii_prefix(struct bytes text) {
    size_t at = 0;
    while (at + 8 <= text.length && !(load64(text.data + at) & 0x8080808080808080U))
        at += 8;
    while (at < text.length && text.data[at] < 0x80)
        at++;
    return at;
}

struct utf8_tally utf8_tally(struct bytes text) {
    struct utf8_tally tally = {0};
    for (size_t at = 0; at < text.length;) {
        if (text.data[at] < 0x80) {
            at += ascii_prefix((struct bytes){text.data + at, text.length - at});
            continue;
        }
        int32_t c;
        size_t size = utf8_decode(text.data + at, text.length - at, &c);
        if (size > 0)
            tally.valid++;
        else
            tally.invalid++;
        at += MAX(size, 1);
    }
    return tally;
}
