#include "codec/text/declaration.h"
#include "codec/text/form.h"
#include "codec/text/runs.h"
#include "tests/unit/support/texts.h"

static const char russian[] = "В саду было много роз, но никто их не поливал.\n";

static void declarations_are_read(UNUSED void **state) {
    static const char *const cases[][2] = {
        {"<!DOCTYPE html>\n<META Charset='Shift_JIS'>", "CP932"},
        {"<html><meta http-equiv=Content-Type content=\"text/html; charset=gb2312\">", "GB18030"},
        {"<?xml version=\"1.0\" encoding = \"windows-1251\"?>", "Windows-1251"},
        {"#!/usr/bin/python\n# coding=latin-1\n", "Windows-1252"},
        {";; -*- mode: lisp; coding: euc-jp-unix -*-\n", "EUC-JP"},
        {"1\n2\n3\n4\n5\n6\n/* vim: set fenc=koi8-r: */\n", "KOI8-R"},
        {"msgstr \"\"\n\"Content-Type: text/plain; charset=ISO-8859-2\\n\"\n", "ISO-8859-2"},
        {"To: a\nContent-type: text/plain;\n\tcharset=\"ks_c_5601-1987\"\n\n", "CP949"},
        {"\\documentclass{book}\n\\usepackage[cp866]{inputenc}\n", "CP866"},
        {"Write <meta charset=koi8-r> at the top.\n", "unknown"},
        {"<html><body><meta charset=koi8-r>", "unknown"},
        {"encoding: big5\n", "unknown"},
        {"#\n#\n# coding: big5\n", "unknown"},
        {"# coding: utf-8\n", "unknown"},
        {"Content-Type: a; charset=big5\n\nContent-Type: a; charset=gbk\n", "unknown"},
        {"From a\nContent-Type: a; charset=big5\n\nFrom b\n", "unknown"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_string_equal(encoding_name(declared_encoding(bytes_of(cases[i][0]), true)),
                            cases[i][1]);
}

static void stored_numbers_keep_their_meaning(UNUSED void **state) {
    assert_string_equal(encoding_name(4), "Windows-1251");
    assert_string_equal(encoding_name(24), "KOI8-R");
    assert_string_equal(encoding_name(40), "CP949");
    for (uint8_t number = ENCODING_UNDETECTED + 1; number <= 40; number++) {
        assert_int_equal(encoding_number(bytes_of(encoding_name(number))), number);
        assert_false(decoder_is_missing(encoding_decoder(number)));
    }
    assert_true(decoder_is_missing(encoding_decoder(FORM_IS_DETECTED - 1)));
}

static struct text_reading reading_of(const char *text, const char *encoding,
                                      struct text_rules rules) {
    AUTO_BUFFER struct buffer data = {0};
    append_encoded(&data, encoding, bytes_of(text));
    return piece_reading(&rules, text_form_of(&rules, buffer_bytes(&data)), buffer_bytes(&data));
}

static void western_text_stays_windows_1252(UNUSED void **state) {
    static const char *const texts[] = {
        "Été",
        "ñéñéœ èœüßé and èœüßé, üeèèé or èœüßé èñeß",
        "Größe, Füße, Äpfel und Öl für süße Grüße",
        "¿Qué pasó, señor? ¡Mañana será otro día, así que sí!",
        "A informação não é ação: são opções à mão.",
        "José Ramón, Søren Åberg, Michèle Noël, Jürgen Weiß, João Gonçalves, Þór Guðmundsson",
        "°°°°°°°°°°°° ½ ± ¼ µm² ¤¤¤¤¤¤¤¤ ÄÄÄÄÄÄÄÄÄÄÄÄ",
    };
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        struct text_reading reading = reading_of(texts[i], "CP1252", (struct text_rules){0});
        assert_int_equal(reading.decoder.charset, CHARSET_UTF8);
        assert_string_equal(encoding_name(reading.encoding), "Windows-1252");
        assert_true(reading.is_guessed);
    }
}

static void only_guesses_count_as_guessed(UNUSED void **state) {
    struct text_rules rules = {0};
    assert_true(reading_of(russian, "KOI8-R", rules).is_guessed);
    assert_false(reading_of(russian, "UTF-8", rules).is_guessed);
    assert_false(reading_of("# coding: koi8-r\nда", "KOI8-R", rules).is_guessed);
    assert_false(reading_of("# coding: latin-1\nété", "CP1252", rules).is_guessed);
    rules.has_first_word_rule = true;
    assert_int_equal(reading_of(russian, "KOI8-R", rules).encoding, ENCODING_NONE);
    assert_int_equal(reading_of("# coding: koi8-r\nда", "KOI8-R", rules).encoding, ENCODING_NONE);
}

static void a_container_speaks_before_its_text(UNUSED void **state) {
    struct text_rules rules = {0};
    struct bytes text = bytes_of("# coding: koi8-r\n\xc4\xc1");
    assert_string_equal(encoding_name(text_reading_for(&rules, "CP866", text).decoder.encoding),
                        "CP866");
    assert_string_equal(encoding_name(text_reading_for(&rules, "x", text).decoder.encoding),
                        "KOI8-R");
    assert_int_equal(text_reading_for(&rules, "CP866", bytes_of(russian)).decoder.charset,
                     CHARSET_UTF8);
}

static void assert_one_run(const struct buffer *data, enum content content) {
    struct text_run run = first_run(buffer_bytes(data), content);
    assert_int_equal(run.content, content);
    assert_int_equal(run.length, data->length);
}

static void utf16_that_looks_like_ascii_is_one_run(UNUSED void **state) {
    static const char *const texts[] = {"上海\n你好上海\n你好", "あいうえおかきくけこ",
                                        "または\nsome more\n", "ਸਾਰਾ ਸਾਲ\nਸਾਰਾ\n"};
    for (size_t i = 0; i < 2 * COUNT_OF(texts); i++) {
        AUTO_BUFFER struct buffer data = {0};
        append_encoded(&data, i % 2 ? "UTF-16BE" : "UTF-16LE", bytes_of(texts[i / 2]));
        enum content content = i % 2 ? CONTENT_UTF16BE : CONTENT_UTF16LE;
        assert_one_run(&data, content);
        assert_int_equal(content_of_runs(buffer_bytes(&data), content), content);
    }
}

/* Each bar stands for a NUL. */
static void stray_nuls_start_no_run(UNUSED void **state) {
    static const char *const texts[] = {"subject\n|second\n|caf\xe9 au lait\n|", "./a|./b|./c d|",
                                        "before a crash\n||||||||after it\n", "a|b and c|d\n"};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        AUTO_BUFFER struct buffer data = {0};
        for (const char *at = texts[i]; *at; at++)
            buffer_push(&data, *at == '|' ? 0 : (uint8_t)*at);
        assert_one_run(&data, CONTENT_TEXT);
    }
}

static void binary_data_with_wide_strings_is_binary(UNUSED void **state) {
    for (size_t round = 0; round < 50; round++) {
        AUTO_BUFFER struct buffer data = {0};
        buffer_puts(&data, "a magic line\n");
        append_encoded(&data, "UTF-16LE", bytes_of("a wide title\r\n"));
        append_random_bytes(&data, 500 + random_below(5000));
        assert_int_equal(content_of_runs(buffer_bytes(&data), CONTENT_BINARY), CONTENT_BINARY);
    }
}

RUN_UNITS(UNIT(declarations_are_read), UNIT(stored_numbers_keep_their_meaning),
          UNIT(western_text_stays_windows_1252), UNIT(only_guesses_count_as_guessed),
          UNIT(a_container_speaks_before_its_text), UNIT(utf16_that_looks_like_ascii_is_one_run),
          UNIT(stray_nuls_start_no_run), UNIT(binary_data_with_wide_strings_is_binary))
