/* The named characters and strings of roff. Each table is pairs of a name and its text. */
#include "codec/text/charset.h"
#include "fs/kinds/roff.h"

/* The commonest come first. */
static const char characters[] =
    "\nbu •\naq '\nen –\nem —\ndq \"\nlq “\nrq ”\noq ‘\ncq ’\nha ^\nti ~\nrs \\\nco ©\nrg ®\ntm ™"
    "\nhy -\nmi −\npl +\neq =\nmu ×\ndi ÷\n+- ±\n<= ≤\n>= ≥\n!= ≠\n== ≡\n~= ≈\n~~ ≈\nap ∼\n-> →"
    "\n<- ←\n<> ↔\nua ↑\nda ↓\nrA ⇒\nlA ⇐\nhA ⇔\nla ⟨\nra ⟩\nFo «\nFc »\nfo ‹\nfc ›\nBq „\nbq ‚"
    "\nga `\naa ´\nat @\nsh #\nDo $\nsl /\nul _\nru _\nba |\nor |\nbv |\nbr │\nbb ¦\nlB [\nrB ]"
    "\nlC {\nrC }\nde °\nfm ′\nsd ″\ndg †\ndd ‡\nsc §\nps ¶\nct ¢\nPo £\nYe ¥\nEu €\neu €\nCs ¤"
    "\nmc µ\nif ∞\npd ∂\nis ∫\nsr √\nno ¬\n** ∗\npc ·\nmd ⋅\nci ○\nsq □\nOK ✓\nr! ¡\nr? ¿\n12 ½"
    "\n14 ¼\n34 ¾\nS1 ¹\nS2 ²\nS3 ³\nOf ª\nOm º\nss ß\nae æ\nAE Æ\noe œ\nOE Œ\n/o ø\n/O Ø\n/l ł"
    "\n/L Ł\n-D Ð\nSd ð\nTP Þ\nTp þ\n.i ı\nij ĳ\nIJ Ĳ\nff ff\nfi fi\nfl fl\nFi ffi\nFl ffl\nts ς"
    "\nAN ∧\nOR ∨\nca ∩\ncu ∪\nmo ∈\nsb ⊂\nsp ⊃\nes ∅\nfa ∀\nte ∃\n%0 ‰\nad ¨\nac ¸\na- ¯\na^ ^"
    "\na~ ~\nrn ‾\nlh ☜\nrh ☞\n";

static const char strings[] =
    "\nlq “\nrq ”\nLq “\nRq ”\nR ®\nTm ™\nAq '\nq \"\nLt <\nGt >\nLe ≤\nGe ≥\n<= ≤\n>= ≥\nNe ≠"
    "\nPm ±\nAm &\nBa |\nIf ∞\nPi π\nNa NaN\nPx POSIX\nAi ANSI\naa ´\nga `\nua ↑\n-- --\n";

static bool look_up(const char *table, struct bytes name, struct buffer *out) {
    if (!name.length || name.length > 2)
        return false;
    char key[5] = "\n";
    memcpy(key + 1, name.data, name.length);
    key[name.length + 1] = ' ';
    const char *found = strlen(key) == name.length + 2 ? strstr(table, key) : NULL;
    if (found)
        buffer_append(out, found + strlen(key), strcspn(found + strlen(key), "\n"));
    return found;
}

void roff_standard_string(struct bytes name, struct buffer *out) {
    look_up(strings, name, out);
}

/* An accent and a letter, as in "'e", or a star and the Latin twin of a Greek letter. */
static void append_letter(uint8_t sign, uint8_t letter, struct buffer *out) {
    static const char accents[] = "`'^~:ov,";
    static const int32_t marks[] = {0x300, 0x301, 0x302, 0x303, 0x308, 0x30a, 0x30c, 0x327};
    static const char greek[] = "abgdezyhiklmncopr_stufxqw";
    const char *accent = sign ? strchr(accents, sign) : NULL;
    const char *twin = strchr(greek, letter | 32);
    if (accent) {
        buffer_push(out, letter);
        utf8_append(out, marks[accent - accents]);
    } else if (sign == '*' && twin) {
        utf8_append(out, (letter & 32 ? 0x3b1 : 0x391) + (int32_t)(twin - greek));
    }
}

/* Numbers with underscores between them are a letter and its marks. */
static void append_numbered(struct bytes digits, int base, struct buffer *out) {
    AUTO_FREE char *text = xstrndup((const char *)digits.data, digits.length);
    for (char *at = text;; at++) {
        unsigned long c = strtoul(at, &at, base);
        if (c >= ' ' && c <= 0x10ffff && (c < 0xd800 || c > 0xdfff))
            utf8_append(out, (int32_t)c);
        if (*at != '_')
            return;
    }
}

void roff_character(struct bytes name, struct buffer *out) {
    if (!name.length || look_up(characters, name, out))
        return;
    if (is_ascii_digit(name.data[0]))
        append_numbered(name, 10, out);
    else if (name.length == 2 && is_ascii_letter(name.data[1]))
        append_letter(name.data[0], name.data[1], out);
    else if (has_at(name, 0, "char"))
        append_numbered(part_of(name, 4, name.length), 10, out);
    else if (name.length >= 5 && name.data[0] == 'u')
        append_numbered(part_of(name, 1, name.length), 16, out);
}
