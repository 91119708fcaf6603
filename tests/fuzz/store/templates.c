#include "tests/fuzz/store/templates.h"

#include <ftw.h>
#include <stdio.h>

#include "codec/codes/byte_code.h"
#include "fs/pack/pack.h"
#include "fs/write/writer.h"

enum { POSTINGS = 1 << INDEX_POSTINGS, PHRASES = 1 << INDEX_PHRASES, OPEN_FOLDERS = 4 };

static const struct recipe {
    struct segment_style style;
    unsigned words; /* in the longest file */
    unsigned empty_files;
    bool has_journal;
    bool reads_inside;
} recipes[] = {
    {{.layout = LAYOUT_BLOCKS, .indexes = POSTINGS | PHRASES}, 1500},
    {{.layout = LAYOUT_SMALL, .indexes = POSTINGS}, 1500},
    {{.layout = LAYOUT_WAVELET, .indexes = 0, .code = CODE_PLAIN_HUFFMAN}, 1500},
    {{.layout = LAYOUT_WAVELET, .indexes = PHRASES, .code = CODE_ETDC}, 600},
    {{.layout = LAYOUT_WAVELET, .indexes = 0, .code = CODE_RPBC}, 1500},
    {{.layout = LAYOUT_BLOCKS, .indexes = POSTINGS | PHRASES}, 300, .has_journal = true},
    {{.layout = LAYOUT_BLOCKS}, 100, GROUP_INODES},
    {{.layout = LAYOUT_BLOCKS, .indexes = POSTINGS},
     50000}, /* enough chunks for every form of list */
    {{.layout = LAYOUT_BLOCKS, .indexes = POSTINGS}, 100, .reads_inside = true},
};

static char *scratch;

static int remove_entry(const char *path, UNUSED const struct stat *info, UNUSED int type,
                        struct FTW *place) {
    return place->level ? remove(path) : 0;
}

static void empty_scratch(void) {
    if (nftw(scratch, remove_entry, OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS) != 0)
        must(fail_errno("cannot empty %s", scratch));
}

static void remove_scratch(void) {
    empty_scratch();
    remove(scratch);
}

const char *scratch_store(void) {
    if (!scratch) {
        scratch = xasprintf("%s/lexfs-fuzz-XXXXXX", getenv("TMPDIR") ?: "/tmp");
        if (!mkdtemp(scratch))
            must(fail_errno("cannot create %s", scratch));
        atexit(remove_scratch);
    }
    empty_scratch();
    return scratch;
}

static uint64_t apply(struct writer *writer, struct change change) {
    struct stat outcome;
    change.time.tv_sec = 1;
    must(writer_change(writer, change, &outcome));
    return outcome.st_ino;
}

static uint64_t create(struct writer *writer, uint64_t directory, const char *name, mode_t type) {
    AUTO_BUFFER struct buffer data = {0};
    buffer_append(&data, &(struct attributes){.mode = type | 0755}, sizeof(struct attributes));
    buffer_puts(&data, type == S_IFLNK ? "prose" : "");
    return apply(writer, (struct change){.type = CHANGE_CREATE,
                                         .inode = directory,
                                         .name = bytes_of(name),
                                         .data = buffer_bytes(&data)});
}

static void write_at(struct writer *writer, uint64_t file, uint64_t offset, struct bytes data) {
    apply(writer,
          (struct change){.type = CHANGE_WRITE, .inode = file, .offset = offset, .data = data});
}

static uint64_t add_file(struct writer *writer, const char *name, struct bytes data) {
    uint64_t file = create(writer, ROOT_INODE, name, S_IFREG);
    write_at(writer, file, 0, data);
    return file;
}

static uint32_t next_random(uint32_t *state) {
    return (*state = *state * 1664525 + 1013904223) >> 16;
}

static void append_prose(struct buffer *text, unsigned words) {
    uint32_t state = 1;
    for (unsigned i = 0; i < words; i++) {
        unsigned word = next_random(&state) % 400;
        buffer_printf(text, "w%u%s", i % 7 ? word : i / 2000, i % 11 == 10 ? ".\n" : " ");
        if (i % (words / 12) == 0)
            buffer_puts(text, "a rose is a rose is a rose, in the garden ");
    }
}

static uint64_t add_texts(struct writer *writer, unsigned words) {
    static const char wide[] = "\xff\xfe"
                               "a\0 \0r\0o\0s\0e\0\n\0\xe9\0";
    AUTO_BUFFER struct buffer text = {0};
    buffer_puts(&text, "Rose ROSE rOsE Straße cafe\u0301 東京 C++ a rose\n");
    buffer_fill(&text, 'x', 300);
    buffer_puts(&text, " rose w1\n");
    add_file(writer, "forms", buffer_bytes(&text));
    add_file(writer, "twin", buffer_bytes(&text));
    add_file(writer, "latin", bytes_of("caf\xe9 rose\r\n"));
    add_file(writer, "wide", (struct bytes){(const uint8_t *)wide, sizeof wide - 1});
    uint64_t sparse = add_file(writer, "sparse", bytes_of("a rose\n"));
    write_at(writer, sparse, 160 * KIB, bytes_of("is a rose\n"));
    text.length = 0;
    append_prose(&text, words);
    return add_file(writer, "prose", buffer_bytes(&text));
}

static void add_second_texts(struct writer *writer) {
    add_file(writer, "page",
             bytes_of("<html><p>a r<b>os</b>e\nis a <i>rose</i>, in the caf&eacute;</p></html>"));
    add_file(writer, "returns", bytes_of("a rose\ris a rose\r"));
    add_file(writer, "record", bytes_of("{\"a\": \"caf\\u00e9 ro-\\nse\"}\n"));
    add_file(writer, "mail",
             bytes_of("From: a@example.org\nSubject: rose\nMIME-Version: 1.0\n"
                      "Content-Type: text/html; name=page.html\nContent-Transfer-Encoding: "
                      "quoted-printable\n\n"
                      "<p>a ro=\nse <b>is</b></p>\n"));
}

static void add_binaries(struct writer *writer) {
    uint8_t noise[600];
    uint32_t state = 1;
    for (size_t i = 0; i < sizeof noise; i++)
        noise[i] = i % 50 == 3 ? 0 : (uint8_t)next_random(&state);
    add_file(writer, "raw", (struct bytes){noise, sizeof noise});
    for (size_t i = 0; i < sizeof noise; i++)
        noise[i] = (uint8_t)(i % 5);
    add_file(writer, "packed", (struct bytes){noise, sizeof noise});
}

/* One change of every type. */
static void rearrange(struct writer *writer, uint64_t file, const char *dir) {
    struct bytes a = bytes_of("user.a");
    struct bytes b = bytes_of("user.b");
    struct attributes attributes = {.size = 40, .mode = 0640};
    uint64_t directory = create(writer, ROOT_INODE, dir, S_IFDIR);
    uint64_t inner = create(writer, directory, "inner", S_IFDIR);
    uint64_t note = create(writer, inner, "note", S_IFREG);
    create(writer, directory, "symlink", S_IFLNK);
    write_at(writer, note, 0, bytes_of("a rose is a rose in the new garden\n"));
    write_at(writer, file, 101, bytes_of("se ro"));
    const struct change changes[] = {
        {CHANGE_LINK, .inode = directory, .other = file, .name = a},
        {CHANGE_LINK, .inode = inner, .other = note, .name = a},
        {CHANGE_RENAME, .inode = directory, .other = inner, .name = a, .other_name = b},
        {CHANGE_UNLINK, .inode = inner, .name = a},
        {CHANGE_ATTRIBUTES, SET_SIZE | SET_MODE, note,
         .data = {(const uint8_t *)&attributes, sizeof attributes}},
        {CHANGE_ZERO, ZERO_CLEARS, file, .offset = 200, .length = 9},
        {CHANGE_SET_XATTR, .inode = note, .name = a, .data = b},
        {CHANGE_SET_XATTR, .inode = note, .name = b, .data = a},
        {CHANGE_REMOVE_XATTR, .inode = note, .name = a},
    };
    for (size_t i = 0; i < COUNT_OF(changes); i++)
        apply(writer, changes[i]);
}

static void build(const struct recipe *recipe, struct loose_store *template) {
    AUTO_FREE char *path = xasprintf("%s/template", scratch_store());
    struct pack_options options = {.settings = {.style = recipe->style}, .workers = 1};
    options.settings.word_rule = recipe->reads_inside ? WORD_RULE_SECOND : WORD_RULE_FIRST;
    must(pack_store(fuzz_context(), NULL, path, &options, &(struct lexfs_pack_summary){0}));
    struct writer *writer;
    must(writer_open(fuzz_context(), path, ROLE_COMPACT, &writer));
    uint64_t prose = add_texts(writer, recipe->words);
    add_binaries(writer);
    if (recipe->reads_inside)
        add_second_texts(writer);
    for (unsigned i = 0; i < recipe->empty_files; i++) {
        AUTO_FREE char *name = xasprintf("empty%u", i);
        create(writer, ROOT_INODE, name, S_IFREG);
    }
    rearrange(writer, prose, "folder");
    struct cycle_request request = {.ranking = RANK_ALWAYS, .room = UINT64_MAX, .workers = 1};
    must(writer_compact(writer, request, &(struct lexfs_compact_summary){0}));
    if (recipe->has_journal) {
        add_file(writer, "later", bytes_of("a rose; some words for a second part\n"));
        must(writer_drain(writer));
        rearrange(writer, prose, "staged");
        must(writer_sync(writer));
    }
    take_apart(path, template);
    must(writer_close(writer));
}

const struct loose_store *template_for(size_t choice) {
    static struct loose_store templates[COUNT_OF(recipes)];
    choice %= COUNT_OF(recipes);
    if (!templates[choice].files.count) {
        build(&recipes[choice], &templates[choice]);
        empty_scratch();
    }
    return &templates[choice];
}
