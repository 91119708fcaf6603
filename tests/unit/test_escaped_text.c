/* Escapes in place, and the joints of broken words. */
#include "codec/text/cut.h"
#include "codec/vocabulary/lexicon.h"
#include "tests/unit/support/texts.h"

enum { ANYWHERE = ESCAPES_JSON_OBJECTS | ESCAPES_TERMINAL | ESCAPES_PERCENT };

static struct buffer encoded(const struct encoding *encoding, struct bytes text) {
    struct buffer out = {0};
    append_encoded(&out, encoding->name, text);
    return out;
}

/* Shows the text of each token: words in brackets, and the key of a joint in braces. */
static void show(struct bytes text, struct decoder decoder, struct buffer *shown) {
    AUTO_BUFFER struct buffer padded = {0};
    buffer_append(&padded, text.data, text.length);
    buffer_fill(&padded, 0, LEXICON_SLACK);
    struct tokenizer tokenizer = {0};
    tokenize(&tokenizer, text, decoder);
    size_t count = tokenizer.tokens.count;
    AUTO_FREE uint32_t *serials = xcalloc(count + 1, sizeof *serials);
    struct lexicon *lexicon = lexicon_new(1, 0);
    lexicon_count(lexicon, 0, padded.data, decoder, tokenizer.tokens.items, count, serials);
    lexicon_close(lexicon);
    for (size_t i = 0; i < count; i++) {
        const struct lexeme *lexeme = lexicon_lexeme(lexicon, serials[i]);
        struct entry entry = lexeme_entry(lexeme);
        struct bytes spelling = lexeme->is_joint ? entry.key : entry.text;
        const char *format = lexeme->is_joint ? "{}" : lexeme->kind == TOKEN_GAP ? "" : "[]";
        buffer_printf(shown, "%.1s%.*s%s", format, (int)spelling.length, spelling.data,
                      format + (*format != 0));
    }
    lexicon_free(lexicon);
    tokenizer_free(&tokenizer);
}

/* In UTF-8, UTF-16 and GB18030, which all have every character. */
static void check_examples(const char *const (*cases)[2], size_t count, uint8_t escapes) {
    static const size_t universal[] = {0, 2, 3, 6};
    for (size_t way = 0; way < COUNT_OF(universal); way++) {
        struct decoder decoder = open_decoder(&encodings[universal[way]]);
        decoder.escapes = escapes;
        for (size_t i = 0; i < count; i++) {
            AUTO_BUFFER struct buffer text =
                encoded(&encodings[universal[way]], bytes_of(cases[i][0]));
            AUTO_BUFFER struct buffer shown = {0};
            show(buffer_bytes(&text), decoder, &shown);
            /* UTF-16 has no implied spaces, so no space is compared. */
            size_t kept = 0;
            for (size_t at = 0; at < shown.length; at++)
                if (shown.data[at] != ' ')
                    shown.data[kept++] = shown.data[at];
            shown.length = kept;
            assert_string_equal(buffer_string(&shown), cases[i][1]);
        }
        legacy_close(decoder.legacy);
    }
}

static void json_strings_are_decoded(UNUSED void **state) {
    static const char *const cases[][2] = {
        {"caf\\u00e9 \\u00C9t\\u00e9", "[café][Été]"},
        {"a\\nThe\\tend\\r\\n", "[a]\u2028[The]\t[end]\r\u2028"},
        {"C:\\\\new\\\\\\table", "[C]:\\[new]\\\t[able]"},
        {"\\u6771\\u4eac\\ud842\\udfb7", "[東][京][𠮷]"},
        {"a\\ud842b \\udfb7\\ud842", "[a]\ufffd[b]\ufffd\ufffd"},
        {"e\\u0301 \\u0065\u0301 \\n\u0301x", "[é][é]\u2028\u0301[x]"},
        {"a\\u005fb a\\u000ab", "[a_b][a]\u2028[b]"},
        {"\\x41 \\u12 \\", "\\[x41]\\[u12]\\"},
        {"\\u001b[31mred\\u001b[0m. \\u001bx", "\u200b[red].\x1b[x]"},
        {"http:\\/\\/h\\/a%20b\\nc%20d", "[http]://[h]/[a][b]\u2028[c]%[20d]"},
        {"re-\\nmark-\\r\\n  able", "[re]{jremarkable}[mark]-\r\u2028[able]"},
        {"乗n\\n", "[乗][n]\u2028"}, /* in GB18030 the glyph ends with the byte of a backslash */
    };
    check_examples(cases, COUNT_OF(cases), ESCAPES_JSON | ANYWHERE);
}

static void only_the_objects_of_a_log_are_json(UNUSED void **state) {
    static const char *const cases[][2] = {
        {"C:\\new {\"a\": \"}\\nb\"} \\table\n\\next",
         "[C]:\\[new]{\"[a]\":\"}\u2028[b]\"}\\[table]\n\\[next]"},
        {"{\"a\":\"\\nb\n\\next {\"\\new\"}", "{\"[a]\":\"\u2028[b]\n\\[next]{\"\\[new]\"}"},
        {"{\"a\":r\"\\table\"}", "{\"[a]\":[r]\"\\[table]\"}"},
        {"{\"a\":[\"\\new\\Dir\",\"\\tb\"]}", "{\"[a]\":[\"\\[new]\\[Dir]\",\"\t[b]\"]}"},
        {"=\"{\\\"a\\\":\\\"\\new\\\"}\"", "=\"{\\\"[a]\\\":\\\"\\[new]\\\"}\""},
        {"\\to {\"a\":\"b{\"c\":\"\\td\"}", "\\[to]{\"[a]\":\"[b]{\"[c]\":\"\t[d]\"}"},
        {"乗n {\"a\":\"乗n\\tb\"}", "[乗][n]{\"[a]\":\"[乗][n]\t[b]\"}"},
    };
    check_examples(cases, COUNT_OF(cases), ANYWHERE);
    check_examples(cases, COUNT_OF(cases), ESCAPES_JSON_IN_LINES | ANYWHERE);
}

static void stray_lines_among_json_stay_as_written(UNUSED void **state) {
    static const char *const cases[][2] = {
        {"[\"\\ta\"]\nin C:\\temp\n ],\"b\":\"\\tc\" // \\to",
         "[\"\t[a]\"]\n[in][C]:\\[temp]\n],\"[b]\":\"\t[c]\"//\\[to]"},
        {"\"C:\\temp\"\n\"\\tA\"\n\"\\to\" x", "\"[C]:\\[temp]\"\n\"\t[A]\"\n\"\\[to]\"[x]"},
    };
    check_examples(cases, COUNT_OF(cases), ESCAPES_JSON_IN_LINES | ANYWHERE);
}

static void terminal_sequences_vanish(UNUSED void **state) {
    static const char *const cases[][2] = {
        {"\x1b[1;31mERROR\x1b[0m: full\x1b(B\x1b[m.", "\u200b[ERROR]:[full]."},
        {"w\x1b[01m\x1b[Kor\x1b[m\x1b[Kd", "[w]{jword}[or]\u200b[d]"},
        {"up\x1b[2;1Hdown", "[up][down]"},
        {"(\x1b]8;;file:///x\x1b\\link\x1b]8;;\a)", "([link])"},
        {"a\x1b]2;my title\ab", "[a][my][title]\a[b]"},
        {"\x1b]8;open\nend \x1b[ x \x1bword \x1b[3",
         "\x1b][8];[open]\n[end]\x1b[[x]\x1b[word]\x1b[[3]"},
    };
    check_examples(cases, COUNT_OF(cases), ANYWHERE);
}

static void percent_escapes_are_decoded_only_in_urls(UNUSED void **state) {
    static const char *const cases[][2] = {
        {"GET /red%20s%C3%A9 x%20y", "[GET]/[red][sé][x]%[20y]"},
        {"\"/Caf%c3%a9%20noir\"", "\"/[Café][noir]\""},
        {"a://b/%E6%9D%B1%2541%0Ac%E9d%C3", "[a]://[b]/[東]%[41]\u2028[c]%[E9d]%[C3]"},
        {"a://b。5%20c「/d%20k", "[a]://[b]。[5]%[20c]「/[d][k]"},
        {"'a://b%20c','5%20d'", "'[a]://[b][c]','[5]%[20d]'"},
        {"a://b?c='d'%20e", "[a]://[b]?[c]='[d]'[e]"},
        {"LIKE 'a://%2014%'", "[LIKE]'[a]://%[2014]%'"},
        {"/f?q=a%2db", "/[f]?[q]=[a]-[b]"},
        {"\"%20s %02d %d/%2d\"", "\"%[20s]%[02d]%[d]/%[2d]\""},
        {"\"/proc/%20s/%3d/%32llx\"", "\"/[proc]/%[20s]/%[3d]/%[32llx]\""},
    };
    check_examples(cases, COUNT_OF(cases), ANYWHERE);
}

static void a_chain_has_one_joint(UNUSED void **state) {
    static const char *const cases[][2] = {
        {"Re-\nmark well- \r\n\tknown", "[Re]{jremark}[mark][well]{jwellknown}[known]"},
        {"a-\nb c-\nd a-\nb", "[a]{jab}[b][c]{jcd}[d][a]{jab}[b]"},
        {"a-b a-\n\nb a--\nb 1-\nb a-\n2", "[a]-[b][a]-\n\n[b][a]--\n[b][1]-\n[b][a]-\n[2]"},
        {"Ab\u00adc\u200cd", "[Ab]{jabcd}[c]\u200c[d]"},
        {"e\u200d\u0301x a\u00ad b", "[e]{jéx}[x][a]\u00ad[b]"},
    };
    check_examples(cases, COUNT_OF(cases), 0);
}

static size_t count_joints(struct bytes text, struct decoder decoder) {
    struct tokenizer tokenizer = {0};
    tokenize(&tokenizer, text, decoder);
    size_t joints = 0;
    vector_each (token, &tokenizer.tokens)
        joints += (token->flags & TOKEN_IS_JOINT) != 0;
    tokenizer_free(&tokenizer);
    return joints;
}

static void a_joint_needs_a_word_that_can_match(UNUSED void **state) {
    for (size_t length = 2; length < WORD_MAX + 3; length++) {
        AUTO_BUFFER struct buffer text = {0};
        buffer_fill(&text, 'x', length - 1);
        buffer_puts(&text, "-\ny");
        assert_int_equal(count_joints(buffer_bytes(&text), (struct decoder){0}),
                         length <= WORD_MAX);
        assert_int_equal(
            count_joints(buffer_bytes(&text), (struct decoder){.has_first_word_rule = true}), 0);
    }
}

static void json_is_known_by_its_head(UNUSED void **state) {
    static const struct {
        const char *head;
        uint8_t escapes;
    } cases[] = {
        {"{\"a\": [1.5e3, true, null]}\n{\"b\": \"cut of", ESCAPES_JSON},
        {"\ufeff[\r\n  \"C:\\\\new\"\r\n]", ESCAPES_JSON},
        {"\"one\\nmore line\"\n\"two\"\n", ESCAPES_JSON},
        {"// why\n{\n\"a\": \"it\\'s\" /* so */\n}\n", ESCAPES_JSON},
        {"// C:\\temp\n{\n\"a\": 1\n}\n", ESCAPES_JSON_IN_LINES},
        {"[\"one\"]\noops\n[\"two\"]\n", ESCAPES_JSON_IN_LINES},
        {"{\n \"key\": \"value\"\n}\nDone in 3s\n", ESCAPES_JSON_IN_LINES},
        {"start\n12:00 INFO {\"a\": \"b\\nc\"}\n", 0},
        {"\"C:\\temp\\new file\"\n\"src\\test\"\n\"\\\\host\\tmp\"\n", 0},
        {"/* table */\n{1, 2},\n{3, 4},\n", 0},
        {"{\\newcommand \\table}", 0},
        {"{\\rtf1\\ansi}", 0},
        {"[paths]\nhome = \"C:\\new\"\n", 0},
        {"\"C:\\new\",\"x\"\n", 0},
        {"[\"C:\\Windows\\new\"]", 0},
        {"char *a[] = {\"x\\n\", \"y\"}\n", 0},
        {"12 13\n", 0},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        AUTO_BUFFER struct buffer wide = encoded(&encodings[3], bytes_of(cases[i].head));
        assert_int_equal(escapes_of_head(bytes_of(cases[i].head), CONTENT_TEXT), cases[i].escapes);
        assert_int_equal(escapes_of_head(buffer_bytes(&wide), CONTENT_UTF16BE), cases[i].escapes);
    }
}

/* Appends the text of each word that can match, and gives the text of all the tokens too. */
static void list_words(struct bytes text, struct decoder decoder, struct buffer *words,
                       struct buffer *all) {
    struct tokenizer tokenizer = {0};
    tokenize(&tokenizer, text, decoder);
    size_t end = 0;
    vector_each (token, &tokenizer.tokens) {
        bool is_whole = token->kind == TOKEN_WORD || token->kind == TOKEN_GLYPH;
        assert_in_range(token->length, 1, is_whole ? TOKEN_MAX : PART_MAX);
        buffer_fill(all, ' ', token->start - end);
        end = token->start + token->length;
        size_t start = all->length;
        unescape_token(decoder, token_reading(*token), token_raw(text.data, *token), all);
        if (is_whole || token->flags & TOKEN_IS_JOINT)
            buffer_printf(words, "%.*s|", (int)(all->length - start), all->data + start);
    }
    tokenizer_free(&tokenizer);
}

/* Not every ASCII letter is escaped, since that would take long words beyond TOKEN_MAX. */
static void append_escaped(struct buffer *out, struct bytes text) {
    for (size_t at = 0; at < text.length;) {
        int32_t c;
        size_t size = utf8_decode(text.data + at, text.length - at, &c);
        if (random_below(c < 0x80 ? 8 : 2) > 0)
            buffer_append(out, text.data + at, size);
        else if (c > 0xffff)
            buffer_printf(out, "\\u%04x\\u%04X", 0xd7c0 + (c >> 10), 0xdc00 + (c & 0x3ff));
        else
            buffer_printf(out, "\\u%04x", c);
        at += size;
    }
}

static void escaping_a_text_changes_no_word(UNUSED void **state) {
    for (size_t round = 0; round < 300; round++) {
        AUTO_BUFFER struct buffer plain = {0};
        AUTO_BUFFER struct buffer escaped = {0};
        append_awkward_text(&plain, "UTF-8", 1 + random_below(100));
        /* The limits on underscores and on a word's raw bytes count bytes as they are written. */
        bool is_near_limit = memmem(plain.data, plain.length, "________________", 16);
        append_escaped(&escaped, buffer_bytes(&plain));
        struct buffer lists[4] = {0};
        list_words(buffer_bytes(&plain), (struct decoder){0}, &lists[0], &lists[1]);
        list_words(buffer_bytes(&escaped), (struct decoder){.escapes = ESCAPES_JSON}, &lists[2],
                   &lists[3]);
        if (!is_near_limit)
            assert_bytes_equal(buffer_bytes(&lists[2]), buffer_bytes(&lists[0]));
        assert_bytes_equal(buffer_bytes(&lists[3]), buffer_bytes(&plain));
        for (size_t i = 0; i < COUNT_OF(lists); i++)
            buffer_free(&lists[i]);
    }
}

static void no_cut_splits_an_escape_or_a_chain(UNUSED void **state) {
    static const char *const units[] = {"one\ntw-\n  o th-\x1b[0m\nree ",
                                        "a-\nb c",
                                        "x\u00ady\u00adz ",
                                        "\\\\n\\u00e9\\\\\\n",
                                        "a\x1b[1;31mb\x1b[0m ",
                                        "GET /a/b%20c%20d "};
    struct text_form form = {.escapes = ESCAPES_JSON};
    for (size_t i = 0; i < 3 * COUNT_OF(units); i++) {
        AUTO_BUFFER struct buffer text = {0};
        buffer_fill(&text, '.', PIECE_MAX - KIB + random_below(20));
        while (text.length < PIECE_LIMIT)
            buffer_puts(&text, units[i / 3]);
        struct text_rules rules = {0};
        struct decoder decoder = piece_decoder(&rules, form, buffer_bytes(&text));
        size_t cut = cut_text(buffer_bytes(&text), form, &rules);
        AUTO_BUFFER struct buffer whole = {0};
        AUTO_BUFFER struct buffer pieces = {0};
        AUTO_BUFFER struct buffer all = {0};
        list_words(buffer_bytes(&text), decoder, &whole, &all);
        list_words((struct bytes){text.data, cut}, decoder, &pieces, &all);
        list_words((struct bytes){text.data + cut, text.length - cut}, decoder, &pieces, &all);
        assert_bytes_equal(buffer_bytes(&pieces), buffer_bytes(&whole));
    }
}

static uint32_t serial_of(struct lexicon *lexicon, const char *token, struct decoder decoder) {
    uint8_t text[2 * LEXICON_SLACK] = {0};
    struct bytes raw = bytes_of(token);
    memcpy(text, raw.data, raw.length);
    struct tokenizer tokenizer = {0};
    tokenize(&tokenizer, raw, decoder);
    assert_int_equal(tokenizer.tokens.count, 1);
    uint32_t serial;
    lexicon_count(lexicon, 0, text, decoder, tokenizer.tokens.items, 1, &serial);
    tokenizer_free(&tokenizer);
    return serial;
}

static void equal_bytes_are_one_token_only_if_read_alike(UNUSED void **state) {
    struct decoder koi8 = open_decoder(&(struct encoding){"KOI8-R", CHARSET_LEGACY});
    struct decoder greek = open_decoder(&(struct encoding){"ISO-8859-7", CHARSET_LEGACY});
    struct decoder json = {.escapes = ESCAPES_JSON};
    koi8.encoding = 1;
    greek.encoding = 2;
    struct lexicon *lexicon = lexicon_new(1, 0);
    uint32_t russian = serial_of(lexicon, "\xe1\xe2", koi8);
    assert_int_not_equal(serial_of(lexicon, "\xe1\xe2", greek), russian);
    assert_int_equal(serial_of(lexicon, "\xe1\xe2", koi8), russian);
    uint32_t ascii = serial_of(lexicon, "rose", koi8);
    assert_int_equal(serial_of(lexicon, "rose", greek), ascii);
    assert_int_equal(serial_of(lexicon, "rose", json), ascii);
    uint32_t escaped = serial_of(lexicon, "\\\\", json);
    assert_int_not_equal(serial_of(lexicon, "\\\\", (struct decoder){0}), escaped);
    lexicon_close(lexicon);
    assert_int_equal(lexicon_frequency(lexicon, russian), 2);
    assert_int_equal(lexicon_frequency(lexicon, ascii), 3);
    lexicon_free(lexicon);
    legacy_close(koi8.legacy);
    legacy_close(greek.legacy);
}

RUN_UNITS(UNIT_TWINS(json_strings_are_decoded), UNIT(only_the_objects_of_a_log_are_json),
          UNIT(stray_lines_among_json_stay_as_written), UNIT(terminal_sequences_vanish),
          UNIT(percent_escapes_are_decoded_only_in_urls), UNIT(a_chain_has_one_joint),
          UNIT_TWINS(a_joint_needs_a_word_that_can_match), UNIT(json_is_known_by_its_head),
          UNIT(escaping_a_text_changes_no_word), UNIT(no_cut_splits_an_escape_or_a_chain),
          UNIT(equal_bytes_are_one_token_only_if_read_alike))
