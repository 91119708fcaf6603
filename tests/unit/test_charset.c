#include <iconv.h>

#include "codec/text/content.h"
#include "codec/text/tokenizer.h"
#include "codec/text/unicode.h"
#include "tests/unit/support/texts.h"

static void check_decodes(struct decoder decoder, struct bytes raw, const char *expected) {
    AUTO_BUFFER struct buffer decoded = {0};
    decode_text(decoder, raw, &decoded);
    assert_string_equal(buffer_string(&decoded), expected);
}

static void bytes_that_are_not_utf8_are_windows_1252(UNUSED void **state) {
    static const char high[] = "€ ‚ ƒ „ … † ‡ ˆ ‰ Š ‹ Œ Ž ‘ ’ “ ” • – — ˜ ™ š › œ ž Ÿ ¡ é ÿ";
    struct decoder decoder = {CHARSET_UTF8, NULL};
    AUTO_BUFFER struct buffer raw = {0};
    append_encoded(&raw, "WINDOWS-1252", bytes_of(high));
    check_decodes(decoder, buffer_bytes(&raw), high);
    check_decodes(decoder, LITERAL("é\xe9\xc3"), "ééÃ");
    check_decodes(decoder, LITERAL("\xc0\xaf \xed\xa1\xa1"), "À¯ í¡¡");
}

static void broken_utf16_is_replaced(UNUSED void **state) {
    struct decoder little = {CHARSET_UTF16LE, NULL};
    check_decodes(little, LITERAL("\x3c\xd8\x39\xdf"), "\U0001f339");
    check_decodes(little, LITERAL("\x3c\xd8x\0\x39\xdf\x3c\xd8"), "\ufffdx\ufffd\ufffd");
    check_decodes((struct decoder){CHARSET_UTF16BE, NULL}, LITERAL("\0xy"), "x\ufffd");
}

static void legacy_text_is_recognized_and_decoded(UNUSED void **state) {
    static const char *const cases[][2] = {
        {"KOI8-R", "Съешь ещё булок"},
        {"CP1251", "Съешь ещё булок"},
        {"ISO-8859-2", "Zażółć gęślą"},
        {"ISO-8859-7", "καλημέρα"},
        {"CP1255", "שלום עולם"},
        {"TIS-620", "สวัสดีครับ"},
        {"SHIFT_JIS", "表示ソフトのｶﾅ a\\b"},
        {"EUC-JP", "日本語の文章と丂"},
        {"GBK", "简体中文的文本"},
        {"GBK", "玫瑰花园"}, /* mostly valid as UTF-8 too */
        {"GB18030", "中文 \U00020000\U00020001 ß"},
        {"BIG5", "許功蓋的中文"},
        {"EUC-KR", "한글 문서"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct legacy_encoding *legacy;
        assert_int_equal(legacy_open(cases[i][0], &legacy), 0);
        AUTO_BUFFER struct buffer raw = {0};
        append_encoded(&raw, cases[i][0], bytes_of(cases[i][1]));
        struct decoder decoder = content_decoder(CONTENT_TEXT, legacy, buffer_bytes(&raw));
        assert_int_equal(decoder.charset, CHARSET_LEGACY);
        for (int pass = 0; pass < 2; pass++) /* the second uses remembered characters */
            check_decodes(decoder, buffer_bytes(&raw), cases[i][1]);
        decoder = content_decoder(CONTENT_TEXT, legacy, bytes_of(cases[i][1]));
        assert_int_equal(decoder.charset, CHARSET_UTF8);
        legacy_close(legacy);
    }
}

static void flawed_utf8_stays_utf8(UNUSED void **state) {
    static const char *const texts[] = {"北京 上海 系统 文件\n\xd6\xd0\xce\xc4\n",
                                        "café naïve résumé M\xfcller\n", "系统文件\xe7\xb3"};
    struct legacy_encoding *legacy;
    assert_int_equal(legacy_open("GBK", &legacy), 0);
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        assert_int_equal(content_decoder(CONTENT_TEXT, legacy, bytes_of(texts[i])).charset,
                         CHARSET_UTF8);
    legacy_close(legacy);
}

static void a_broken_legacy_character_spares_its_neighbours(UNUSED void **state) {
    struct decoder decoder = open_decoder(&(struct encoding){"SHIFT_JIS", CHARSET_LEGACY});
    check_decodes(decoder, LITERAL("\x95"), "\ufffd");
    check_decodes(decoder, LITERAL("\x95\n\x95\x5c\x95"), "\ufffd\n表\ufffd");
    legacy_close(decoder.legacy);
}

static void unusable_encodings_are_refused_by_name(UNUSED void **state) {
    static const char *const names[] = {"no-such", "ISO-2022-JP", "UTF-7", "IBM037", "UTF-32"};
    struct legacy_encoding *legacy;
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        assert_int_equal(legacy_open_usable(names[i], &legacy), -EINVAL);
        assert_non_null(strstr(error_text(), names[i]));
    }
    assert_int_equal(legacy_open("UTF-8", &legacy), 0);
    assert_null(legacy);
}

static void a_missing_encoding_opens_but_is_not_used(UNUSED void **state) {
    struct legacy_encoding *legacy;
    assert_int_equal(legacy_open("no-such", &legacy), 0);
    assert_int_equal(decoder_check(content_decoder(CONTENT_TEXT, legacy, bytes_of("café"))), 0);
    struct bytes doubtful = LITERAL("\xc3\xb5\xb9\xe5\xbb\xa8\xd4\xb0\n"); /* GBK */
    assert_int_equal(decoder_check(content_decoder(CONTENT_TEXT, legacy, doubtful)), -ENOPKG);
    assert_non_null(strstr(error_text(), "no-such"));
    legacy_close(legacy);
}

static bool convert_whole(iconv_t converter, struct bytes raw, struct buffer *out) {
    size_t size = raw.length * charset_growth(CHARSET_LEGACY);
    size_t room = size;
    char *in = (char *)raw.data;
    out->length = 0;
    char *to = (char *)buffer_reserve(out, size);
    bool is_valid = iconv(converter, &in, &raw.length, &to, &room) != (size_t)-1;
    iconv(converter, NULL, NULL, &to, &room);
    out->length = size - room;
    return is_valid;
}

/* Appends each token's kind and its text. */
static void spell_tokens(struct decoder decoder, struct bytes text, struct buffer *out) {
    static struct tokenizer tokenizer;
    tokenize(&tokenizer, text, decoder);
    vector_each (token, &tokenizer.tokens) {
        buffer_push(out, (uint8_t)(token->kind + 1));
        decode_text(decoder, (struct bytes){text.data + token->start, token->length}, out);
    }
}

static void check_against_iconv(struct decoder decoder, iconv_t converter, struct bytes raw) {
    AUTO_BUFFER struct buffer whole = {0};
    if (!convert_whole(converter, raw, &whole))
        return;
    check_decodes(decoder, raw, buffer_string(&whole));
    AUTO_BUFFER struct buffer tokens = {0};
    AUTO_BUFFER struct buffer expected = {0};
    spell_tokens(decoder, raw, &tokens);
    spell_tokens((struct decoder){CHARSET_UTF8, NULL}, buffer_bytes(&whole), &expected);
    assert_string_equal(buffer_string(&tokens), buffer_string(&expected));
}

/* Tries every pair of bytes, alone and before those that join a third time in TSCII and CP1255. */
static void characters_split_and_join_as_in_iconv(UNUSED void **state) {
    static const char *const names[] = {"BIG5-HKSCS", "SHIFT_JISX0213", "EUC-JISX0213",
                                        "TSCII",      "CP1255",         "CP1258"};
    static const uint8_t thirds[] = {0, 0xa1, 0xaa, 0xd1};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        struct decoder decoder = open_decoder(&(struct encoding){names[i], CHARSET_LEGACY});
        iconv_t converter = iconv_open("UTF-8", names[i]);
        for (unsigned pair = ' ' << 8; pair <= 0xffff; pair++) {
            for (size_t third = 0; third < COUNT_OF(thirds); third++) {
                uint8_t raw[] = {(uint8_t)(pair >> 8), (uint8_t)pair, thirds[third], 0};
                /* These two stay ASCII, whatever Shift JIS makes of them. */
                if (!strpbrk((const char *)raw, "\\~"))
                    check_against_iconv(decoder, converter, bytes_of((const char *)raw));
            }
        }
        iconv_close(converter);
        legacy_close(decoder.legacy);
    }
}

static void a_word_is_measured_by_all_its_code_points(UNUSED void **state) {
    struct decoder decoder = open_decoder(&(struct encoding){"TSCII", CHARSET_LEGACY});
    struct tokenizer tokenizer = {0};
    uint8_t word[WORD_MAX / 12 + 1];
    memset(word, 0x82, sizeof word); /* twelve bytes each */
    tokenize(&tokenizer, (struct bytes){word, sizeof word - 1}, decoder);
    assert_int_equal(tokenizer.tokens.items[0].kind, TOKEN_WORD);
    tokenize(&tokenizer, (struct bytes){word, sizeof word}, decoder);
    assert_int_equal(tokenizer.tokens.items[0].kind, TOKEN_OVERLONG);
    tokenizer_free(&tokenizer);
    legacy_close(decoder.legacy);
}

static void spellings_compose_and_fold(UNUSED void **state) {
    static const char *const cases[][3] = {
        {"RoSe@[", "RoSe@[", "rose@["},
        {"CAFE\u0301", "CAFÉ", "café"},
        {"’", "'", "'"},
        {"Straße", "Straße", "strasse"},
        {"ΟΔΟΣ", "ΟΔΟΣ", "οδοσ"},
        {"か\u3099", "が", "が"},
        {"E\u0302\u0323", "Ệ", "ệ"},
        {"\u1112\u1161\u11ab", "한", "한"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        AUTO_BUFFER struct buffer composed = {0};
        AUTO_BUFFER struct buffer folded = {0};
        unicode_compose(bytes_of(cases[i][0]), &composed);
        unicode_fold(bytes_of(cases[i][0]), &folded);
        assert_string_equal(buffer_string(&composed), cases[i][1]);
        assert_string_equal(buffer_string(&folded), cases[i][2]);
    }
}

RUN_UNITS(UNIT(bytes_that_are_not_utf8_are_windows_1252), UNIT(broken_utf16_is_replaced),
          UNIT(legacy_text_is_recognized_and_decoded), UNIT(flawed_utf8_stays_utf8),
          UNIT(a_broken_legacy_character_spares_its_neighbours),
          UNIT(unusable_encodings_are_refused_by_name),
          UNIT(a_missing_encoding_opens_but_is_not_used),
          UNIT(characters_split_and_join_as_in_iconv),
          UNIT(a_word_is_measured_by_all_its_code_points), UNIT(spellings_compose_and_fold))
