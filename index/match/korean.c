#include "index/match/korean.h"

#include "codec/text/charset.h"

enum {
    SYLLABLE_FIRST = 0xac00,
    SYLLABLE_LAST = 0xd7a3,
    SYLLABLE_BYTES = 3,
    FINALS = 28, /* a syllable's last letter; zero for none */
    FINAL_RIEUL = 8,
    ENDINGS_MAX = 3, /* in a row, as in 들-에게-는 */
};

/* How the syllable before an ending ends. Heeding it keeps 사과 (apple) from being 사 and 과. */
enum sound {
    VOWEL = 1,
    RIEUL = 2,
    OTHER_CONSONANT = 4,
    CONSONANT = RIEUL | OTHER_CONSONANT,
    ANY_SOUND = VOWEL | CONSONANT,
};

static const struct {
    enum sound after;
    bool is_last;
    const char *endings; /* each followed by a space */
} groups[] = {
    /* Particles that others may follow. */
    {ANY_SOUND, false,
     "들 님 에 에서 에게 에게서 께 께서 한테 한테서 부터 까지 만 보다 처럼 같이 만큼 대로 마다 "
     "조차 "
     "마저 밖에 뿐 하고 "},
    {VOWEL, false, "와 랑 나 라고 라 "},
    {CONSONANT, false, "과 이랑 이나 이라고 이라 "},
    {VOWEL | RIEUL, false, "로 로서 로써 "},
    {OTHER_CONSONANT, false, "으로 으로서 으로써 "},
    /* Particles that close a word, and forms of the copula. */
    {ANY_SOUND, true,
     "의 도 엔 에선 에겐 이다 입니다 입니까 인 인데 인가 인지 일 임 이고 이며 이면 이지만 이므로 "
     "이어서 이기 "},
    {VOWEL, true, "가 는 를 란 라는 라도 라면 든지 다 며 예요 였다 였던 였고 였습니다 "},
    {CONSONANT, true,
     "이 은 을 이란 이라는 이라도 이라면 이든지 이야 이에요 이었다 이었던 이었고 이었습니다 "},
    /* The verbs "do" and "become", which make a verb of a noun. */
    {ANY_SOUND, false, "하기 함 되기 됨 하지 되지 "},
    {ANY_SOUND, true,
     "하다 한다 합니다 했다 했습니다 하였다 했던 했고 하는 한 할 하여 해 해서 해야 해요 하며 하면 "
     "하게 하도록 하려면 하세요 하십시오 하지만 하거나 되다 된다 됩니다 됐다 되었다 되었습니다 "
     "되는 된 될 되고 되어 되며 되면 "},
};

/* How a word in another script is read aloud cannot be told. */
static enum sound last_sound(struct bytes word, size_t end) {
    int32_t c;
    if (end < SYLLABLE_BYTES ||
        utf8_decode(word.data + end - SYLLABLE_BYTES, SYLLABLE_BYTES, &c) != SYLLABLE_BYTES ||
        c < SYLLABLE_FIRST || c > SYLLABLE_LAST)
        return ANY_SOUND;
    int32_t final = (c - SYLLABLE_FIRST) % FINALS;
    return !final ? VOWEL : final == FINAL_RIEUL ? RIEUL : OTHER_CONSONANT;
}

static bool has_endings(struct bytes word, size_t at, unsigned most) {
    if (at == word.length || !most)
        return at == word.length;
    enum sound sound = last_sound(word, at);
    for (size_t i = 0; i < COUNT_OF(groups); i++) {
        const char *ending = groups[i].endings;
        for (size_t size; groups[i].after & sound && *ending; ending += size + 1) {
            size = strcspn(ending, " ");
            if (size <= word.length - at && memcmp(word.data + at, ending, size) == 0 &&
                has_endings(word, at + size, groups[i].is_last ? 0 : most - 1))
                return true;
        }
    }
    return false;
}

bool korean_has_endings(struct bytes word, size_t stem) {
    return stem < word.length && word.data[stem] >= HANGUL_LEAD_FIRST &&
           word.data[stem] <= HANGUL_LEAD_LAST && has_endings(word, stem, ENDINGS_MAX);
}
