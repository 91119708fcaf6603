#include "codec/text/content.h"

#include <utf8proc.h>

#include "codec/base/bits.h"

/* The limits below are rules of thumb, not measurements. Either way a file is stored exactly, but
 * text that is taken for binary is never found, so they lean towards text. */

/* Odd control bytes that text may have. */
enum {
    STRAYS_ALLOWED = 2,         /* at any length, since a short file has no share to speak of */
    BYTES_PER_CONTROL = 100,    /* and one in this many; random bytes have about one in ten */
    UTF8_BYTES_PER_CONTROL = 4, /* or one in this many, in valid UTF-8 with only stray NULs */
};

/* Strange characters that UTF-16 may have. A byte order mark is evidence, so it earns more. */
enum {
    UNMARKED_CHARACTERS_PER_STRANGE = 50,
    MARKED_CHARACTERS_PER_STRANGE = 12,
    ASCII_EXCUSING_A_STRANGE = 4, /* so that one flaw does not condemn a short unmarked text */
};

/* Evidence for UTF-16 that has no mark. */
enum {
    ASCII_MIN = 2,                  /* one could be a letter and the NUL that ends a string */
    CHARACTERS_PER_SAME_ROW = 3,    /* each space breaks the row twice, so short words give few */
    ALPHABET_BYTES_PER_CONTROL = 3, /* letters alone would give one in two; see is_alphabet */
    BYTES_PER_INVALID = 8,          /* more than the accents of a Western text usually give */
};

/* A full head may end inside a UTF-8 character, which leaves up to this many invalid bytes. */
enum { UTF8_CUT_MAX = 3 };

/* What the head has, if it is read a byte at a time. */
struct byte_view {
    size_t length;
    size_t controls; /* odd ones only */
    size_t nuls;
    size_t invalid; /* as UTF-8 */
    bool is_utf8;
};

/* What it has, if it is read as UTF-16. A row is the 256 characters with one high byte. */
struct wide_view {
    size_t characters;
    size_t ascii;
    size_t newlines;
    size_t same_row; /* see continues_alphabet */
    size_t coherent; /* ASCII, common East Asian, or in the row of the character before */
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

/* All text goes through this loop, so it has no branches: the compiler makes vector code of it. */
bool has_odd_controls(struct bytes head) {
    uint8_t found = 0;
    for (size_t i = 0; i < head.length; i++) {
        uint8_t byte = head.data[i];
        found |= (uint8_t)((byte < '\a') | ((byte > '\r') & (byte < ' ') & (byte != 0x1b)));
    }
    return found;
}

/* A run of NULs, such as a crash leaves in a log, counts as no more than the strays allowed. */
static struct byte_view view_as_bytes(struct bytes head) {
    struct byte_view view = {.length = head.length, .invalid = utf8_tally(head).invalid};
    view.is_utf8 = view.invalid <= (head.length == SNIFF_BYTES ? UTF8_CUT_MAX : 0U);
    size_t run = 0;
    for (size_t i = 0; i < head.length; i++) {
        run = head.data[i] ? 0 : run + 1;
        /* Sums, not branches, which binary data would make unpredictable. */
        view.nuls += run > 0;
        view.controls += run <= STRAYS_ALLOWED && is_odd_control(head.data[i]);
    }
    return view;
}

static bool is_strange(int32_t c) {
    utf8proc_category_t category = utf8proc_category(c);
    return is_odd_control(c) || category == UTF8PROC_CATEGORY_CN ||
           category == UTF8PROC_CATEGORY_CO;
}

/* Text in these scripts changes its row with nearly every character. */
bool is_common_east_asian(int32_t c) {
    return (c >= 0x3000 && c < 0x3100) || (c >= 0x4e00 && c < 0xa000) ||
           (c >= 0xac00 && c < 0xd7a4) || (c >= 0xff00 && c < 0xff60);
}

/* The letters of an alphabet beyond Latin-1 share a row. Three things in text of bytes look the
 * same, and are left out: UTF-8's recurring lead bytes, which give rows from 0x80 on; a doubled
 * byte, as in "=="; and a repeated pair, as in "-=-=". */
static bool continues_alphabet(int32_t c, int32_t before) {
    int32_t row = c >> 8;
    return row == before >> 8 && row > 0 && row < 0x80 && row != (c & 255) && c != before;
}

static void count_character(struct wide_view *view, int32_t c, int32_t before, bool is_broken) {
    view->characters++;
    if (c == '\n')
        view->newlines++;
    if (continues_alphabet(c, before))
        view->same_row++;
    if (is_broken || is_strange(c)) {
        view->strange++;
        return;
    }
    if (c < 0x80)
        view->ascii++;
    if (c < 0x80 || c >> 8 == before >> 8 || is_common_east_asian(c))
        view->coherent++;
}

/* A run of NULs counts as one character, or as none at the start. */
static struct wide_view view_as_utf16(struct bytes head, enum charset charset) {
    struct wide_view view = {0};
    int32_t before = 0;
    size_t high_byte = charset == CHARSET_UTF16LE ? 1 : 0;
    for (size_t at = 0; at + 1 < head.length;) {
        int32_t c;
        /* A stored U+FFFD is text that was mangled earlier; only a lone surrogate is broken. */
        bool is_surrogate = (head.data[at + high_byte] & 0xf8) == 0xd8;
        at += decode_character((struct decoder){.charset = charset}, head.data + at,
                               head.length - at, &c);
        if (c == 0 && before == 0)
            continue;
        count_character(&view, c, before, is_surrogate && c == REPLACEMENT_CHARACTER);
        before = c;
    }
    return view;
}

/* Two thirds must be coherent. Random bytes give about half, since Han and Hangul are so many. */
static bool reads_well(struct wide_view view) {
    size_t strange_max = view.characters / UNMARKED_CHARACTERS_PER_STRANGE;
    if (view.ascii >= ASCII_EXCUSING_A_STRANGE)
        strange_max++;
    return view.strange <= strange_max && view.coherent * 3 >= view.characters * 2;
}

/* Chooses the byte order. ASCII weighs more, since in the wrong order its letters read as Han,
 * which is coherent too. */
static size_t merit(struct wide_view view) {
    return reads_well(view) ? 1 + view.coherent + 2 * view.ascii : 0;
}

static enum content sniff_marked(struct bytes head, enum content marked, enum charset charset) {
    struct wide_view view = view_as_utf16(head, charset);
    /* UTF-32LE's mark starts with UTF-16LE's. Byte 6 is the plane of its first character. */
    bool utf32 = head.length >= 8 && load32(head.data) == BYTE_ORDER_MARK && !head.data[6];
    size_t strange_max = STRAYS_ALLOWED + view.characters / MARKED_CHARACTERS_PER_STRANGE;
    return !utf32 && view.strange <= strange_max ? marked : CONTENT_BINARY;
}

/* CP/M and XMODEM fill a file's last block, of 1 KiB at most, with Ctrl-Z. It is dropped in pairs,
 * so that UTF-16 keeps an even length. */
static size_t length_without_padding(struct bytes head) {
    enum { PADDING = 0x1a1a, PADDING_MAX = 1024 };
    size_t length = head.length;
    while (length > 2 && head.length - length < PADDING_MAX &&
           load16(head.data + length - 2) == PADDING)
        length -= 2;
    return length;
}

static bool has_few_controls(struct byte_view bytes) {
    return bytes.controls <= STRAYS_ALLOWED + bytes.length / BYTES_PER_CONTROL;
}

/* Any two letters also spell a Han character, so UTF-16 needs evidence beyond reading well. */
static bool has_signs_of_utf16(struct wide_view wide, struct byte_view bytes) {
    bool mostly_ascii = wide.ascii >= ASCII_MIN && wide.ascii * 2 > wide.characters;
    bool has_wide_lines = wide.newlines > 0 && bytes.length % 2 == 0;
    bool keeps_to_a_row = wide.same_row * CHARACTERS_PER_SAME_ROW >= wide.characters;
    bool far_from_utf8 = !bytes.is_utf8 && bytes.invalid * BYTES_PER_INVALID > bytes.length;
    /* The high byte of Greek, Cyrillic, Hebrew, Arabic or Thai is an odd control. */
    bool is_alphabet =
        bytes.controls * ALPHABET_BYTES_PER_CONTROL >= bytes.length && wide.characters > 1;
    bool binary_otherwise = !has_few_controls(bytes) && !bytes.is_utf8;
    return mostly_ascii || (has_wide_lines && (keeps_to_a_row || far_from_utf8)) || is_alphabet ||
           binary_otherwise;
}

/* Valid UTF-8 may use controls as separators or markup; many NULs suggest binary numbers. */
static bool reads_as_bytes(struct byte_view bytes) {
    return has_few_controls(bytes) || (bytes.is_utf8 && bytes.nuls <= STRAYS_ALLOWED &&
                                       bytes.controls * UTF8_BYTES_PER_CONTROL < bytes.length);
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

    struct wide_view little = view_as_utf16(head, CHARSET_UTF16LE);
    struct wide_view big = view_as_utf16(head, CHARSET_UTF16BE);
    bool is_big = merit(big) > merit(little);
    struct wide_view wide = is_big ? big : little;

    if (reads_well(wide) && has_signs_of_utf16(wide, bytes))
        return is_big ? CONTENT_UTF16BE : CONTENT_UTF16LE;
    return reads_as_bytes(bytes) ? CONTENT_TEXT : CONTENT_BINARY;
}

/* A line is short and stands among narrow text, so it needs more evidence than a file does. */
bool line_is_utf16(struct bytes line, enum content wide) {
    enum { LINE_ASCII_MIN = 4 };
    bool is_big = wide == CONTENT_UTF16BE;
    struct wide_view view = view_as_utf16(line, content_charset(wide));
    if (line.length < 4 || view.strange > view.characters / MARKED_CHARACTERS_PER_STRANGE)
        return false;
    if (memcmp(line.data, is_big ? "\xfe\xff" : "\xff\xfe", 2) == 0 ||
        memcmp(line.data + line.length - 4, is_big ? "\0\r\0\n" : "\r\0\n\0", 4) == 0)
        return true;
    struct byte_view bytes = view_as_bytes(line);
    bool is_spelled_wide =
        (view.ascii >= LINE_ASCII_MIN || (view.newlines && view.characters > 2)) &&
        bytes.controls * ALPHABET_BYTES_PER_CONTROL >= bytes.length;
    /* The newline's own NUL is no evidence. */
    bool is_noise_as_bytes =
        (bytes.invalid + bytes.controls - 1) * BYTES_PER_INVALID > bytes.length;
    bool is_east_asian = view.newlines && view.characters > 2 && !view.strange &&
                         view.coherent * 8 >= view.characters * 7 &&
                         (is_noise_as_bytes || view.same_row > 1);
    return reads_well(view) && (is_spelled_wide || is_east_asian);
}

bool run_reads_well(struct bytes run, enum content content) {
    if (content == CONTENT_TEXT)
        return !has_odd_controls(run) || has_few_controls(view_as_bytes(run));
    struct wide_view view = view_as_utf16(run, content_charset(content));
    return view.strange <= view.characters / UNMARKED_CHARACTERS_PER_STRANGE;
}

/* True if the text has characters of several bytes, and none that is broken. */
static bool reads_as_multibyte(struct decoder decoder, struct bytes text) {
    bool found = false;
    for (size_t at = 0, size; at < text.length; at += size) {
        int32_t c;
        size = decode_character(decoder, text.data + at, text.length - at, &c);
        if (c == REPLACEMENT_CHARACTER)
            return false;
        if (size > 1)
            found = true;
    }
    return found;
}

static struct bytes without_last_character(struct bytes run) {
    do
        run.length--;
    while (run.length && run.data[run.length] < 0xc0);
    return run;
}

/* Gives each run of bytes beyond ASCII one vote. The text may end inside a character, so a run at
 * its end is judged without its last one. */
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

/* Encodings such as GBK form valid UTF-8 by chance, so the valid sequences must far outnumber the
 * invalid bytes to settle it. */
bool tally_is_utf8(struct utf8_tally tally) {
    enum { VALID_BY_CHANCE = 8 }; /* sequences for each invalid byte, at most */
    return tally.invalid * VALID_BY_CHANCE <= tally.valid;
}

/* Where the tally leaves doubt, the encoding must fit the text. If this system lacks that encoding,
 * the text counts as legacy: an error is better than misreading it. */
bool text_is_legacy(struct decoder decoder, struct bytes text, struct utf8_tally tally) {
    if (tally.invalid > tally.valid)
        return true;
    if (tally_is_utf8(tally))
        return false;
    return most_runs_are_not_utf8(text) &&
           (decoder_is_missing(decoder) || reads_as_multibyte(decoder, text));
}

struct decoder content_decoder(enum content content, struct legacy_encoding *legacy,
                               struct bytes text) {
    if (content == CONTENT_UTF16LE)
        return (struct decoder){.charset = CHARSET_UTF16LE};
    if (content == CONTENT_UTF16BE)
        return (struct decoder){.charset = CHARSET_UTF16BE};
    struct decoder named = {CHARSET_LEGACY, legacy};
    return legacy && text_is_legacy(named, text, utf8_tally(text))
               ? named
               : (struct decoder){.charset = CHARSET_UTF8};
}
