#include "codec/text/content.h"

#include <utf8proc.h>

#include "codec/base/bits.h"

struct byte_view {
    size_t controls;
    size_t nuls;
};

struct wide_view {
    size_t characters;
    size_t ascii;
    size_t newlines;
    size_t same_row; /* beyond Latin-1, with the high byte of the character before */
    size_t coherent; /* from a script that is common, or from that of the character before */
    size_t strange;  /* controls, private, unassigned and broken characters */
};

size_t zero_prefix(struct bytes data) {
    size_t at = 0;
    while (at + 8 <= data.length && !load64(data.data + at))
        at += 8;
    while (at < data.length && !data.data[at])
        at++;
    return at;
}

/* Bell to carriage return, and escape, are at home in logs and manuals. */
static bool is_odd_control(int32_t c) {
    return c < '\a' || (c > '\r' && c < ' ' && c != 0x1b);
}

/* Works in bytes, so that the compiler can make vector code of it. */
static bool has_odd_controls(struct bytes head) {
    uint8_t found = 0;
    for (size_t i = 0; i < head.length; i++) {
        uint8_t byte = head.data[i];
        found |= (uint8_t)((byte < '\a') | ((byte > '\r') & (byte < ' ') & (byte != 0x1b)));
    }
    return found;
}

/* A run of NULs, such as a crash leaves in a log, counts as two controls at most. */
static struct byte_view view_as_bytes(struct bytes head) {
    struct byte_view view = {0};
    size_t run = 0;
    for (size_t i = 0; i < head.length; i++) {
        run = head.data[i] ? 0 : run + 1;
        view.nuls += run > 0;
        view.controls += run <= 2 && is_odd_control(head.data[i]);
    }
    return view;
}

static bool is_strange(int32_t c) {
    utf8proc_category_t category = utf8proc_category(c);
    return is_odd_control(c) || category == UTF8PROC_CATEGORY_CN ||
           category == UTF8PROC_CATEGORY_CO;
}

static bool is_common_east_asian(int32_t c) {
    return (c >= 0x3000 && c < 0x3100) || (c >= 0x4e00 && c < 0xa000) ||
           (c >= 0xac00 && c < 0xd7a4) || (c >= 0xff00 && c < 0xff60);
}

static struct wide_view view_as_utf16(struct bytes head, enum charset charset) {
    struct wide_view view = {0};
    int32_t before = 0;
    for (size_t at = 0; at + 1 < head.length;) {
        int32_t c;
        /* A stored U+FFFD is text that was mangled earlier; only a lone surrogate is broken. */
        bool is_surrogate = (head.data[at + (charset == CHARSET_UTF16LE)] & 0xf8) == 0xd8;
        at +=
            decode_character((struct decoder){charset, NULL}, head.data + at, head.length - at, &c);
        if (c == 0 && before == 0)
            continue;
        bool strange = is_strange(c) || (is_surrogate && c == REPLACEMENT_CHARACTER);
        view.characters++;
        view.strange += strange;
        view.ascii += !strange && c < 0x80;
        view.newlines += c == '\n';
        view.coherent += !strange && (c < 0x80 || c >> 8 == before >> 8 || is_common_east_asian(c));
        view.same_row +=
            c >> 8 && c < 0x8000 && c >> 8 == before >> 8 && c >> 8 != (c & 255) && c != before;
        before = c;
    }
    return view;
}

static bool reads_well(struct wide_view view) {
    return view.strange <= view.characters / 50 + (view.ascii >= 4) &&
           view.coherent * 3 >= view.characters * 2;
}

static size_t merit(struct wide_view view) {
    return reads_well(view) ? 1 + view.coherent + 2 * view.ascii : 0;
}

static enum content sniff_marked(struct bytes head, enum content marked, enum charset charset) {
    struct wide_view view = view_as_utf16(head, charset);
    bool utf32 = head.length >= 8 && load32(head.data) == BYTE_ORDER_MARK && !head.data[6];
    return !utf32 && view.strange <= 2 + view.characters / 12 ? marked : CONTENT_BINARY;
}

/* CP/M and XMODEM fill a file's last block with Ctrl-Z. */
static size_t length_without_padding(struct bytes head) {
    enum { PADDING = 0x1a1a, PADDING_MAX = 1024 };
    size_t length = head.length;
    while (length > 2 && head.length - length < PADDING_MAX &&
           load16(head.data + length - 2) == PADDING)
        length -= 2;
    return length;
}

enum content content_sniff(struct bytes head) {
    head.length = head.length < SNIFF_BYTES ? length_without_padding(head) : SNIFF_BYTES;
    if (head.length >= 2 && load16(head.data) == BYTE_ORDER_MARK)
        return sniff_marked(head, CONTENT_UTF16LE, CHARSET_UTF16LE);
    if (head.length >= 2 && load16(head.data) == __builtin_bswap16(BYTE_ORDER_MARK))
        return sniff_marked(head, CONTENT_UTF16BE, CHARSET_UTF16BE);
    if (!has_odd_controls(head))
        return CONTENT_TEXT;

    struct byte_view bytes = view_as_bytes(head);
    bool few_controls = bytes.controls <= 2 + head.length / 100;
    struct utf8_tally tally = utf8_tally(head);
    bool utf8 = tally.invalid <= (head.length == SNIFF_BYTES ? 3U : 0U);
    struct wide_view little = view_as_utf16(head, CHARSET_UTF16LE);
    struct wide_view big = view_as_utf16(head, CHARSET_UTF16BE);
    bool is_big = merit(big) > merit(little);
    struct wide_view wide = is_big ? big : little;

    /* Any two letters also spell a Han character, so UTF-16 needs evidence beyond reading well. */
    bool mostly_ascii = wide.ascii >= 2 && wide.ascii * 2 > wide.characters;
    bool has_wide_lines =
        wide.newlines > 0 && head.length % 2 == 0 &&
        (wide.same_row * 3 >= wide.characters || (!utf8 && tally.invalid * 8 > head.length));
    bool alphabet = bytes.controls * 3 >= head.length && wide.characters > 1;
    if (reads_well(wide) &&
        (mostly_ascii || has_wide_lines || alphabet || (!few_controls && !utf8)))
        return is_big ? CONTENT_UTF16BE : CONTENT_UTF16LE;
    bool strays_only = utf8 && bytes.nuls <= 2 && bytes.controls * 4 < head.length;
    return few_controls || strays_only ? CONTENT_TEXT : CONTENT_BINARY;
}

/* True if the text has characters of several bytes, and none that is broken. */
static bool reads_as_multibyte(struct decoder decoder, struct bytes text) {
    bool found = false;
    for (size_t at = 0, size; at < text.length; at += size) {
        int32_t c;
        size = decode_character(decoder, text.data + at, text.length - at, &c);
        if (c == REPLACEMENT_CHARACTER)
            return false;
        found |= size > 1;
    }
    return found;
}

static struct bytes without_last_character(struct bytes run) {
    do
        run.length--;
    while (run.length && run.data[run.length] < 0xc0);
    return run;
}

/* Weighs each run of bytes beyond ASCII as a whole. The text may be cut short in its last. */
static bool most_runs_are_not_utf8(struct bytes text) {
    ssize_t balance = 0;
    for (size_t at = ascii_prefix(text); at < text.length;) {
        size_t start = at;
        while (at < text.length && text.data[at] >= 0x80)
            at++;
        struct bytes run = {text.data + start, at - start};
        balance +=
            utf8_tally(at < text.length ? run : without_last_character(run)).invalid ? 1 : -1;
        at += ascii_prefix((struct bytes){text.data + at, text.length - at});
    }
    return balance > 0;
}

/* Text that only a missing encoding could settle counts as legacy, so that it is not misread. */
static bool is_legacy(struct decoder decoder, struct bytes text) {
    enum { VALID_BY_CHANCE = 8 }; /* sequences for each invalid byte, in GBK and its like */
    struct utf8_tally tally = utf8_tally(text);
    return tally.invalid > tally.valid ||
           (tally.invalid * VALID_BY_CHANCE > tally.valid && most_runs_are_not_utf8(text) &&
            (decoder_is_missing(decoder) || reads_as_multibyte(decoder, text)));
}

struct decoder content_decoder(enum content content, struct legacy_encoding *legacy,
                               struct bytes stretch) {
    if (content == CONTENT_UTF16LE || content == CONTENT_UTF16BE)
        return (struct decoder){content == CONTENT_UTF16LE ? CHARSET_UTF16LE : CHARSET_UTF16BE,
                                NULL};
    struct decoder named = {CHARSET_LEGACY, legacy};
    return legacy && is_legacy(named, stretch) ? named : (struct decoder){CHARSET_UTF8, NULL};
}
