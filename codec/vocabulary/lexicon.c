#include "codec/vocabulary/lexicon.h"

#include <assert.h>
#include <pthread.h>
#define XXH_INLINE_ALL
#include <xxhash.h>

#include "codec/base/bits.h"
#include "codec/base/hash.h"
#include "codec/base/parallel.h"
#include "codec/text/chain.h"
#include "codec/text/joints.h"
#include "codec/text/unicode.h"

/* With the memory that ranking adds for each entry, these keep packing well under 1 GB. */
#define ENTRY_BUDGET ((size_t)7000000)
#define BYTE_BUDGET (300 * MIB)

#define SLAB (2 * MIB)
#define SLABS_MAX 4096
#define ALIGNMENT _Alignof(struct lexeme)
#define RECENT_BITS 14
#define SHORT_MAX 15
#define BATCH 512

/* A short token that a worker has seen lately. Most tokens never get further than this. */
struct recent {
    uint64_t low, high;
    uint32_t serial, count;
};

/* The recent tokens of UTF-8 are kept apart from those of the latest other encoding. */
enum { RECENT_UTF8, RECENT_OTHER, RECENT_TABLES };

struct counter {
    struct recent *recent[RECENT_TABLES];
    struct decoder other;
    size_t next, end; /* free space in its slab, as a place */
    struct buffer decoded, plain, spellings, joint_key;
} __attribute__((aligned(64)));

/* All that tells one lexeme from another. */
struct identity {
    struct bytes raw;
    enum token_kind kind;
    enum token_reading reading;
    struct decoder decoder;
    struct bytes joint_key; /* empty for any other token */
};

/* A place is an offset into the slabs laid end to end. */
struct lexicon {
    pthread_rwlock_t resizing;
    _Atomic uint64_t *table; /* hash << 32 | place / ALIGNMENT; zero if free */
    size_t capacity;
    uint64_t seed;
    size_t serial_limit;
    atomic_uint *frequencies;
    uint32_t *places;
    unsigned workers;
    struct counter *counters;
    uint8_t *slabs[SLABS_MAX];
    atomic_size_t slab_count;
    atomic_uint serials;
};

struct lexicon *lexicon_new(unsigned workers, size_t surplus) {
    struct lexicon *lexicon = xcalloc(1, sizeof *lexicon);
    fair_lock_init(&lexicon->resizing);
    lexicon->capacity = 16 * KIB;
    lexicon->table = large_alloc(lexicon->capacity * sizeof *lexicon->table);
    lexicon->seed = random_u64();
    lexicon->serial_limit = ENTRY_BUDGET + surplus;
    lexicon->frequencies = large_room(lexicon->serial_limit * sizeof *lexicon->frequencies);
    lexicon->places = large_room(lexicon->serial_limit * sizeof *lexicon->places);
    lexicon->workers = workers;
    lexicon->counters = large_alloc(workers * sizeof *lexicon->counters);
    return lexicon;
}

static struct lexeme *lexeme_at(const struct lexicon *lexicon, uint32_t short_place) {
    size_t place = (size_t)short_place * ALIGNMENT;
    return (void *)(lexicon->slabs[place / SLAB] + place % SLAB);
}

static bool is_crowded(const struct lexicon *lexicon) {
    return atomic_load_explicit(&lexicon->serials, memory_order_relaxed) >
           lexicon->capacity / 8 * 5;
}

/* The caller holds the lock for reading, before and after. */
static void grow(struct lexicon *lexicon) {
    pthread_rwlock_unlock(&lexicon->resizing);
    pthread_rwlock_wrlock(&lexicon->resizing);
    if (is_crowded(lexicon)) {
        size_t capacity = lexicon->capacity * (lexicon->capacity < MIB ? 4 : 2);
        uint64_t *table = large_alloc(capacity * sizeof *table);
        for (size_t i = 0; i < lexicon->capacity; i++) {
            uint64_t slot = atomic_load_explicit(&lexicon->table[i], memory_order_relaxed);
            if (!slot)
                continue;
            size_t at = slot >> 32 & (capacity - 1);
            while (table[at])
                at = (at + 1) & (capacity - 1);
            table[at] = slot;
        }
        large_free((void *)lexicon->table, lexicon->capacity * sizeof *table);
        lexicon->table = (_Atomic uint64_t *)table;
        lexicon->capacity = capacity;
    }
    pthread_rwlock_unlock(&lexicon->resizing);
    pthread_rwlock_rdlock(&lexicon->resizing);
}

static void append_counted(struct buffer *out, void (*form)(struct bytes, struct buffer *),
                           struct bytes text) {
    size_t start = out->length;
    buffer_fill(out, 0, 2);
    form(text, out);
    uint16_t length = (uint16_t)(out->length - start - 2);
    memcpy(out->data + start, &length, sizeof length);
}

static void append_as_it_is(struct bytes text, struct buffer *out) {
    buffer_append(out, text.data, text.length);
}

static bool is_plain(const struct identity *token) {
    return token->decoder.charset == CHARSET_UTF8 && token->reading == READ_AS_WRITTEN &&
           !token->joint_key.length && is_ascii(token->raw);
}

/* Leaves the text and key in counter->spellings, unless ASCII rules give them. */
static void spell_out(struct counter *counter, const struct identity *token) {
    counter->decoded.length = counter->spellings.length = 0;
    if (token->kind == TOKEN_OVERLONG || is_plain(token))
        return;
    unescape_token(token->decoder, token->reading, token->raw, &counter->decoded);
    struct bytes decoded = buffer_bytes(&counter->decoded);
    if (!token->decoder.has_first_word_rule) {
        counter->plain.length = 0;
        unicode_plain_forms(decoded, &counter->plain);
        decoded = buffer_bytes(&counter->plain);
    }
    append_counted(&counter->spellings, unicode_compose, decoded);
    if (token->joint_key.length)
        append_counted(&counter->spellings, append_as_it_is, token->joint_key);
    else
        append_counted(&counter->spellings,
                       token->kind == TOKEN_GAP ? unicode_compose : unicode_fold, decoded);
}

static uint32_t create(struct lexicon *lexicon, struct counter *counter,
                       const struct identity *token) {
    struct bytes raw = token->raw;
    spell_out(counter, token);
    size_t size = round_up(offsetof(struct lexeme, bytes) + raw.length + counter->spellings.length,
                           ALIGNMENT);
    if (counter->next + size + LEXICON_SLACK > counter->end) {
        size_t slab = lexicon->slab_count++;
        lexicon->slabs[slab] = slab < lexicon->workers ? large_room(SLAB) : large_alloc(SLAB);
        counter->next = slab * SLAB + ALIGNMENT;
        counter->end = (slab + 1) * SLAB;
    }
    uint32_t place = (uint32_t)(counter->next / ALIGNMENT);
    counter->next += size;

    struct lexeme *lexeme = lexeme_at(lexicon, place);
    lexeme->serial = lexicon->serials++;
    lexeme->raw_length = (uint16_t)raw.length;
    lexeme->kind = token->kind & 3;
    lexeme->charset = token->decoder.charset & 3;
    lexeme->encoding = token->decoder.encoding;
    lexeme->reading = token->reading & 3;
    lexeme->is_joint = token->joint_key.length > 0;
    lexeme->spelled_out = counter->spellings.length > 0;
    memcpy(lexeme->bytes, raw.data, raw.length);
    if (lexeme->spelled_out)
        memcpy(lexeme->bytes + raw.length, counter->spellings.data, counter->spellings.length);
    lexicon->places[lexeme->serial] = place;
    return place;
}

static bool is_lexeme_of(const struct lexeme *lexeme, const struct identity *token) {
    return lexeme->raw_length == token->raw.length && lexeme->kind == token->kind &&
           lexeme->charset == token->decoder.charset &&
           lexeme->encoding == token->decoder.encoding && lexeme->reading == token->reading &&
           lexeme->is_joint == (token->joint_key.length > 0) &&
           memcmp(lexeme->bytes, token->raw.data, token->raw.length) == 0 &&
           (!lexeme->is_joint || bytes_equal(lexeme_entry(lexeme).key, token->joint_key));
}

static uint32_t intern(struct lexicon *lexicon, struct counter *counter,
                       const struct identity *token, uint64_t hash) {
    uint32_t created = 0;
    for (size_t at = hash;; at++) {
        _Atomic uint64_t *cell = &lexicon->table[at & (lexicon->capacity - 1)];
        uint64_t slot = atomic_load_explicit(cell, memory_order_acquire);
        if (!slot) {
            if (!created)
                created = create(lexicon, counter, token);
            if (atomic_compare_exchange_strong(cell, &slot, hash << 32 | created))
                break;
        }
        if (slot >> 32 != hash)
            continue;
        const struct lexeme *lexeme = lexeme_at(lexicon, (uint32_t)slot);
        if (is_lexeme_of(lexeme, token))
            return lexeme->serial;
    }
    if (is_crowded(lexicon))
        grow(lexicon);
    return lexeme_at(lexicon, created)->serial;
}

static void add_frequency(struct lexicon *lexicon, uint32_t serial, uint32_t count) {
    atomic_fetch_add_explicit(&lexicon->frequencies[serial], count, memory_order_relaxed);
}

/* Tokens that are being counted together. */
struct batch {
    const uint8_t *text;
    struct decoder decoder;
    struct recent *recent;
    struct chain_reader chains; /* over all the tokens, since a chain may run on beyond the batch */
    const struct token *tokens;
    uint32_t *serials;
    size_t missed;
    uint16_t misses[BATCH + 1];
    uint32_t hashes[BATCH];
};

/* A joint is not told by its bytes alone. Its flag lets one comparison ask both questions. */
ALWAYS_INLINE bool may_be_recent(struct token token) {
    _Static_assert(TOKEN_IS_JOINT == SHORT_MAX + 1 && TOKEN_READING < SHORT_MAX, "flags");
    return (token.length | token.flags) <= SHORT_MAX;
}

/* A token that cannot be recent gets a key that no cell holds. */
ALWAYS_INLINE struct recent key_of(const struct batch *batch, size_t index) {
    static const uint8_t keep[32] = {[0 ... 15] = 0xff};
    struct token token = batch->tokens[index];
    const uint8_t *raw = batch->text + token.start;
    uint64_t length = MIN(token.length, SHORT_MAX);
    uint64_t tag = (may_be_recent(token) ? length : 0) | (uint64_t)token.kind << 4 |
                   (uint64_t)token.flags << 6;
    return (struct recent){.low = load64(raw) & load64(keep + 16 - length),
                           .high = (load64(raw + 8) & load64(keep + 24 - length)) | tag << 56};
}

ALWAYS_INLINE struct recent *cell_of(struct recent *recents, struct recent key) {
    uint64_t hash = (key.low ^ key.high * 0xd6e8feb86659fd93U) * 0x9e3779b97f4a7c15U;
    return &recents[hash >> (64 - RECENT_BITS)];
}

static void count_recent(struct batch *batch, struct recent *recents, size_t count) {
    size_t missed = 0;
    for (size_t i = 0; i < count; i++) {
        struct recent key = key_of(batch, i);
        struct recent *cell = cell_of(recents, key);
        /* This runs for every token, and hits are unpredictable, so it has no branches. Each token
         * is noted as a miss, but the note is kept only if it was one. */
        bool hit = !((cell->low ^ key.low) | (cell->high ^ key.high)) & (cell->high != 0);
        cell->count += hit;
        batch->serials[i] = cell->serial;
        batch->misses[missed] = (uint16_t)i;
        missed += !hit;
    }
    batch->missed = missed;
}

/* The table, the lexemes and the frequencies are all far larger than the processor's caches. */
static void prefetch_misses(const struct lexicon *lexicon, struct batch *batch) {
    size_t mask = lexicon->capacity - 1;
    for (size_t i = 0; i < batch->missed; i++) {
        struct token token = batch->tokens[batch->misses[i]];
        batch->hashes[i] =
            (uint32_t)XXH3_64bits_withSeed(batch->text + token.start, token.length, lexicon->seed);
        __builtin_prefetch((const void *)&lexicon->table[batch->hashes[i] & mask]);
        __builtin_prefetch((const void *)&lexicon->frequencies[batch->serials[batch->misses[i]]],
                           1);
    }
    for (size_t i = 0; i < batch->missed; i++) {
        uint64_t slot =
            atomic_load_explicit(&lexicon->table[batch->hashes[i] & mask], memory_order_acquire);
        if (slot)
            __builtin_prefetch(lexeme_at(lexicon, (uint32_t)slot));
    }
}

static struct identity identity_of(const struct batch *batch, struct token token) {
    struct identity identity = {.raw = token_raw(batch->text, token),
                                .kind = token.kind,
                                .reading = token_reading(token),
                                .decoder = batch->decoder};
    /* These are the same whatever the encoding. */
    if (token.kind == TOKEN_OVERLONG ||
        (identity.decoder.charset == CHARSET_LEGACY && is_ascii(identity.raw)))
        identity.decoder.charset = CHARSET_UTF8;
    if (identity.decoder.charset != CHARSET_LEGACY)
        identity.decoder.encoding = 0;
    return identity;
}

static struct bytes joint_key_of(struct batch *batch, size_t index, struct buffer *key) {
    chain_read(&batch->chains, (size_t)(batch->tokens - batch->chains.tokens) + index);
    key->length = 0;
    buffer_push(key, JOINT_PREFIX);
    unicode_fold(buffer_bytes(&batch->chains.word), key);
    return buffer_bytes(key);
}

static uint32_t intern_miss(struct lexicon *lexicon, struct counter *counter, struct batch *batch,
                            size_t miss) {
    size_t index = batch->misses[miss];
    struct identity identity = identity_of(batch, batch->tokens[index]);
    uint32_t hash = batch->hashes[miss];
    if (UNLIKELY(batch->tokens[index].flags & TOKEN_IS_JOINT)) {
        struct bytes key = identity.joint_key = joint_key_of(batch, index, &counter->joint_key);
        hash ^= (uint32_t)XXH3_64bits_withSeed(key.data, key.length, lexicon->seed);
    }
    return intern(lexicon, counter, &identity, hash);
}

static void count_misses(struct lexicon *lexicon, struct counter *counter, struct batch *batch) {
    struct {
        uint32_t serial, count;
    } owed[BATCH];
    for (size_t i = 0; i < batch->missed; i++) {
        size_t index = batch->misses[i];
        uint32_t serial = intern_miss(lexicon, counter, batch, i);
        batch->serials[index] = owed[i].serial = serial;
        owed[i].count = 1;
        if (!may_be_recent(batch->tokens[index])) {
            __builtin_prefetch((const void *)&lexicon->frequencies[serial], 1);
            continue;
        }
        struct recent key = key_of(batch, index);
        struct recent *cell = cell_of(batch->recent, key);
        owed[i].serial = cell->serial;
        owed[i].count = cell->count;
        *cell = (struct recent){.low = key.low, .high = key.high, .serial = serial, .count = 1};
    }
    for (size_t i = 0; i < batch->missed; i++)
        add_frequency(lexicon, owed[i].serial, owed[i].count);
}

/* A cell that is emptied keeps its count, which is paid when the cell is next taken. */
static struct recent *recents_for(struct counter *counter, struct decoder decoder) {
    size_t table = decoder.charset == CHARSET_UTF8 ? RECENT_UTF8 : RECENT_OTHER;
    if (!counter->recent[table])
        counter->recent[table] = xcalloc((size_t)1 << RECENT_BITS, sizeof(struct recent));
    if (table == RECENT_OTHER && (decoder.charset != counter->other.charset ||
                                  decoder.encoding != counter->other.encoding)) {
        for (size_t i = 0; i < (size_t)1 << RECENT_BITS; i++)
            counter->recent[table][i].high = 0;
        counter->other = decoder;
    }
    return counter->recent[table];
}

void lexicon_count(struct lexicon *lexicon, unsigned worker, const uint8_t *text,
                   struct decoder decoder, const struct token *tokens, size_t count,
                   uint32_t *serials) {
    assert(worker < lexicon->workers);
    struct counter *counter = &lexicon->counters[worker];
    struct batch batch = {
        .text = text,
        .decoder = decoder,
        .recent = recents_for(counter, decoder),
        .chains = {.text = text, .decoder = decoder, .tokens = tokens, .count = count}};
    pthread_rwlock_rdlock(&lexicon->resizing);
    assert(lexicon->table); /* it is not closed */
    for (size_t done = 0; done < count; done += BATCH) {
        batch.tokens = tokens + done;
        batch.serials = serials + done;
        count_recent(&batch, batch.recent, MIN(BATCH, count - done));
        prefetch_misses(lexicon, &batch);
        count_misses(lexicon, counter, &batch);
    }
    pthread_rwlock_unlock(&lexicon->resizing);
    chain_reader_free(&batch.chains);
}

bool lexicon_is_full(const struct lexicon *lexicon) {
    return lexicon->serials > ENTRY_BUDGET || lexicon->slab_count * SLAB > BYTE_BUDGET;
}

static void close_recents(struct lexicon *lexicon, struct recent *recents) {
    for (size_t i = 0; recents && i < (size_t)1 << RECENT_BITS; i++)
        if (recents[i].count)
            add_frequency(lexicon, recents[i].serial, recents[i].count);
    free(recents);
}

size_t lexicon_close(struct lexicon *lexicon) {
    for (unsigned worker = 0; worker < lexicon->workers; worker++) {
        struct counter *counter = &lexicon->counters[worker];
        for (size_t table = 0; table < RECENT_TABLES; table++) {
            close_recents(lexicon, counter->recent[table]);
            counter->recent[table] = NULL;
        }
        buffer_free(&counter->joint_key);
        buffer_free(&counter->decoded);
        buffer_free(&counter->plain);
        buffer_free(&counter->spellings);
    }
    large_free((void *)lexicon->table, lexicon->capacity * sizeof *lexicon->table);
    lexicon->table = NULL;
    return lexicon->serials;
}

uint32_t lexicon_frequency(const struct lexicon *lexicon, uint32_t serial) {
    return atomic_load_explicit(&lexicon->frequencies[serial], memory_order_relaxed);
}

const struct lexeme *lexicon_lexeme(const struct lexicon *lexicon, uint32_t serial) {
    return lexeme_at(lexicon, lexicon->places[serial]);
}

void lexicon_free(struct lexicon *lexicon) {
    if (!lexicon)
        return;
    lexicon_close(lexicon);
    for (size_t i = 0; i < lexicon->slab_count; i++)
        large_free(lexicon->slabs[i], SLAB);
    large_free(lexicon->counters, lexicon->workers * sizeof *lexicon->counters);
    pthread_rwlock_destroy(&lexicon->resizing);
    large_free((void *)lexicon->frequencies, lexicon->serial_limit * sizeof *lexicon->frequencies);
    large_free(lexicon->places, lexicon->serial_limit * sizeof *lexicon->places);
    free(lexicon);
}
