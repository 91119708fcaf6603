#include "codec/text/encoding_table.h"

#include <assert.h>

/* Where a name is commonly given to text in a superset, it means that superset, as on the web. */
static const struct {
    const char *name;    /* iconv knows it too */
    const char *aliases; /* simplified, each between spaces */
} table[] = {
    [ENCODING_NONE] = {"unknown", ""},
    [ENCODING_WINDOWS_1252] = {"Windows-1252",
                               " cp1252 iso88591 latin1 l1 isolatin1 ascii usascii ansinew "},
    [ENCODING_UNDETECTED] = {"Windows-1252", ""},
    {"Windows-1250", " cp1250 "},
    {"Windows-1251", " cp1251 "},
    {"Windows-1253", " cp1253 "},
    {"Windows-1254", " cp1254 iso88599 latin5 isolatin5 "},
    {"Windows-1255", " cp1255 "},
    {"Windows-1256", " cp1256 "},
    {"Windows-1257", " cp1257 "},
    {"Windows-1258", " cp1258 "},
    {"Windows-874", " cp874 tis620 iso885911 "},
    {"ISO-8859-2", " iso88592 latin2 l2 isolatin2 "},
    {"ISO-8859-3", " iso88593 latin3 isolatin3 "},
    {"ISO-8859-4", " iso88594 latin4 isolatin4 "},
    {"ISO-8859-5", " iso88595 cyrillic cyrilliciso8bit "},
    {"ISO-8859-6", " iso88596 arabic "},
    {"ISO-8859-7", " iso88597 greek greekiso8bit "},
    {"ISO-8859-8", " iso88598 iso88598i hebrew hebrewiso8bit "},
    {"ISO-8859-10", " iso885910 latin6 "},
    {"ISO-8859-13", " iso885913 latin7 "},
    {"ISO-8859-14", " iso885914 latin8 "},
    {"ISO-8859-15", " iso885915 latin9 latin0 isolatin9 "},
    {"ISO-8859-16", " iso885916 latin10 "},
    {"KOI8-R", " koi8r koi8 cyrillickoi8 "},
    {"KOI8-U", " koi8u koi8ru "},
    {"CP437", " cp437 "},
    {"CP850", " cp850 "},
    {"CP852", " cp852 "},
    {"CP855", " cp855 "},
    {"CP866", " cp866 "},
    {"Macintosh", " macintosh macroman applemac "},
    {"Mac-Cyrillic", " maccyrillic maccyr "},
    {"Mac-CentralEurope", " maccentraleurope macce maclatin2 "},
    {"CP932", " cp932 shiftjis sjis cp31j mskanji japaneseshiftjis "},
    {"EUC-JP", " eucjp ujis eucjapan japaneseiso8bit "},
    {"GB18030", " gb18030 gb2312 gbk cp936 euccn chinesegbk chineseiso8bit "},
    {"Big5", " big5 cp950 chinesebig5 "},
    {"Big5-HKSCS", " big5hkscs "},
    {"EUC-TW", " euctw "},
    {"CP949", " cp949 euckr uhc ksc5601 ksc56011987 koreaniso8bit "},
};

static bool drop_prefix(const char **name, const char *prefix) {
    bool has_it = strncmp(*name, prefix, strlen(prefix)) == 0;
    *name += has_it ? strlen(prefix) : 0;
    return has_it;
}

/* Keeps the letters, in lower case, and the digits. `simple` has room for the name and a NUL. */
static void simplify(struct bytes name, char *simple) {
    for (size_t i = 0; i < name.length; i++) {
        uint8_t lower = name.data[i] | 0x20;
        if ((lower >= 'a' && lower <= 'z') || (name.data[i] >= '0' && name.data[i] <= '9'))
            *simple++ = (char)lower;
    }
    *simple = 0;
}

uint8_t encoding_number(struct bytes name) {
    char simple[ENCODING_NAME_MAX];
    if (name.length >= sizeof simple)
        return ENCODING_NONE;
    simplify(name, simple);
    const char *rest = simple;
    drop_prefix(&rest, "x");
    bool is_code_page =
        drop_prefix(&rest, "windows") || drop_prefix(&rest, "win") || drop_prefix(&rest, "ibm");
    AUTO_FREE char *alias = xasprintf(" %s%s ", is_code_page ? "cp" : "", rest);
    for (size_t number = 0; number < COUNT_OF(table); number++)
        if (strstr(table[number].aliases, alias))
            return (uint8_t)number;
    return ENCODING_NONE;
}

const char *encoding_name(uint8_t number) {
    return table[number < COUNT_OF(table) ? number : ENCODING_NONE].name;
}

static struct legacy_encoding *open_once(uint8_t number) {
    static struct legacy_encoding *_Atomic opened[UINT8_MAX + 1];
    struct legacy_encoding *first = atomic_load(&opened[number]);
    if (first)
        return first;
    struct legacy_encoding *fresh;
    legacy_open(encoding_name(number), &fresh);
    if (atomic_compare_exchange_strong(&opened[number], &first, fresh))
        return fresh;
    legacy_close(fresh);
    return first;
}

struct decoder encoding_decoder(uint8_t number) {
    assert(number != ENCODING_NONE);
    if (number == ENCODING_WINDOWS_1252 || number == ENCODING_UNDETECTED)
        return (struct decoder){.charset = CHARSET_UTF8};
    return (struct decoder){
        .charset = CHARSET_LEGACY, .legacy = open_once(number), .encoding = number};
}
