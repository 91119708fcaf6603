#include <fcntl.h>
#include <stdio.h>

#include "codec/base/file.h"
#include "codec/base/hash.h"
#include "codec/base/sealed.h"
#include "codec/base/sealed_writer.h"
#include "tests/unit/support/unit.h"

#define NAME "sample"
#define ON_DISK(test) cmocka_unit_test_setup_teardown(test, create_sample, remove_sample)

/* A sealed file of two pages, open for tampering. */
static struct {
    char *path;
    struct store_dir dir;
    int fd;
    size_t size;
} sample;

static int create_sample(void **state) {
    start_fast(state);
    sample.path = xasprintf("%s/lexfs-unit-XXXXXX", getenv("TMPDIR") ? getenv("TMPDIR") : P_tmpdir);
    assert_non_null(mkdtemp(sample.path));
    sample.dir = (struct store_dir){open(sample.path, O_RDONLY | O_DIRECTORY | O_CLOEXEC), 42};
    AUTO_BUFFER struct buffer data = {0};
    append_random_bytes(&data, SEALED_PAGE + 5);
    struct sealed_writer *writer = sealed_create(&sample.dir, NAME);
    sealed_put(writer, 0, data.data, data.length);
    sealed_put(writer, 1, "tail", 4);
    struct sealed *file;
    assert_int_equal(sealed_finish(writer, &file), 0);
    sample.size = file->size;
    sealed_release(file);
    sample.fd = openat(sample.dir.fd, NAME, O_RDWR | O_CLOEXEC);
    return sample.fd < 0;
}

static int remove_sample(UNUSED void **state) {
    AUTO_FREE char *path = sample.path;
    unlinkat(sample.dir.fd, NAME, 0);
    close(sample.fd);
    close(sample.dir.fd);
    return rmdir(path);
}

static int open_and_verify(void) {
    struct sealed *file = NULL;
    int status = sealed_open(&sample.dir, NAME, &file);
    if (status == 0)
        status = sealed_verify(file);
    sealed_release(file);
    return status;
}

static void flip(size_t offset, size_t bit) {
    uint8_t byte;
    assert_int_equal(file_read_at(sample.fd, &byte, 1, offset, NAME), 0);
    byte ^= (uint8_t)(1 << bit);
    assert_int_equal(file_write_at(sample.fd, &byte, 1, offset, NAME), 0);
}

static void sections_come_back(UNUSED void **state) {
    static const size_t lengths[] = {0, 1, SEALED_PAGE, 256 * KIB - 3, 256 * KIB, 600 * KIB + 1};
    AUTO_BUFFER struct buffer data = {0};
    append_random_bytes(&data, 601 * KIB);
    for (size_t first = 0; first < COUNT_OF(lengths); first++) {
        struct sealed_writer *writer = sealed_create(&(struct store_dir){.fd = -1}, NAME);
        struct bytes sections[SEALED_SECTIONS];
        for (unsigned i = 0; i < SEALED_SECTIONS; i++) {
            sections[i] = (struct bytes){data.data + i, lengths[(first + i) % COUNT_OF(lengths)]};
            size_t head = random_below(sections[i].length + 1);
            sealed_put(writer, i, sections[i].data, head);
            assert_int_equal(
                sealed_append(writer, sections[i].data + head, sections[i].length - head), head);
        }
        struct sealed *file;
        assert_int_equal(sealed_finish(writer, &file), 0);
        for (unsigned i = 0; i < SEALED_SECTIONS; i++) {
            struct bytes found = {sealed_section(file, i), sealed_length(file, i)};
            assert_non_null(found.data);
            assert_int_equal((uintptr_t)found.data % 8, 0);
            assert_bytes_equal(found, sections[i]);
            assert_null(sealed_read(file, i, found.length, 1));
            assert_null(sealed_read(file, i, 1, UINT64_MAX));
        }
        sealed_release(file);
    }
}

static void a_flipped_bit_in_any_byte_is_noticed(UNUSED void **state) {
    for (size_t offset = 0; offset < sample.size; offset++) {
        size_t bit = random_below(8);
        flip(offset, bit);
        assert_int_equal(open_and_verify(), -EIO);
        flip(offset, bit);
    }
    assert_int_equal(open_and_verify(), 0);
}

static void damage_costs_only_its_page(UNUSED void **state) {
    flip(100, 0);
    struct sealed *file;
    assert_int_equal(sealed_open(&sample.dir, NAME, &file), 0);
    assert_memory_equal(sealed_section(file, 1), "tail", 4);
    assert_null(sealed_read(file, 0, SEALED_PAGE - 1, 2));
    assert_non_null(strstr(error_text(), NAME " is damaged"));
    sealed_release(file);
}

static void copies_are_verified_each_time(UNUSED void **state) {
    struct sealed *file;
    uint8_t bytes[2];
    assert_int_equal(sealed_open(&sample.dir, NAME, &file), 0);
    assert_int_equal(sealed_verify(file), 0);
    AUTO_PAGES struct sealed_pages earlier = {0};
    const uint8_t *fetched = sealed_fetch(&earlier, file, 0, 100, 1);
    const uint8_t *kept = sealed_section(file, 0);
    uint8_t original = kept[100];

    flip(100, 0);
    AUTO_PAGES struct sealed_pages later = {0};
    assert_null(sealed_fetch(&later, file, 0, 0, 1));
    assert_int_equal(sealed_copy(file, 0, SEALED_PAGE - 1, 2, bytes), -EIO);
    assert_int_equal(*fetched, original);
    assert_int_equal(kept[100], original);
    assert_int_equal(sealed_verify(file), -EIO);
    assert_null(sealed_read(file, 0, 0, 1));

    flip(100, 0);
    assert_int_equal(sealed_copy(file, 0, SEALED_PAGE - 1, 2, bytes), 0);
    assert_memory_equal(bytes, kept + SEALED_PAGE - 1, 2);
    sealed_release(file);
}

static void a_lost_page_is_counted_and_comes_back(UNUSED void **state) {
    AUTO_FREE uint8_t *whole = xmalloc(sample.size);
    assert_int_equal(file_read_at(sample.fd, whole, sample.size, 0, NAME), 0);
    struct sealed *file;
    struct sealed *other;
    assert_int_equal(sealed_open(&sample.dir, NAME, &file), 0);
    assert_int_equal(sealed_open(&sample.dir, NAME, &other), 0);
    const volatile uint8_t *in_place = sealed_read(file, 1, 0, 4);
    char tail[4];

    assert_int_equal(ftruncate(sample.fd, 0), 0);
    assert_int_equal(sealed_copy(file, 1, 0, 4, tail), -EIO);
    assert_int_equal(sealed_losses(file), 0);
    assert_int_equal(*in_place, 0);
    assert_int_equal(sealed_losses(file), 1);
    assert_int_equal(sealed_losses(other), 0);
    assert_null(sealed_read(file, 1, 0, 4));

    assert_int_equal(file_write_at(sample.fd, whole, sample.size, 0, NAME), 0);
    assert_memory_equal(sealed_read(file, 1, 0, 4), "tail", 4);
    assert_memory_equal(sealed_read(file, 0, 0, SEALED_PAGE + 5), whole, SEALED_PAGE + 5);
    assert_int_equal(sealed_verify(file), 0);

    /* Shedding loses neither a mended page nor one that the file still holds. */
    mapping_shed(&file->mapping);
    mapping_shed(&other->mapping);
    assert_int_equal(*in_place, 't');
    assert_memory_equal(sealed_read(other, 1, 0, 4), "tail", 4);
    sealed_release(file);
    sealed_release(other);
}

static void any_other_length_is_noticed(UNUSED void **state) {
    for (size_t size = sample.size + 2; size-- > 0;) {
        assert_int_equal(ftruncate(sample.fd, (off_t)size), 0);
        assert_int_equal(open_and_verify(), size == sample.size ? 0 : -EIO);
    }
}

static void a_file_of_another_store_is_refused(UNUSED void **state) {
    sample.dir.stamp++;
    assert_int_equal(open_and_verify(), -EIO);
}

static void a_newer_format_is_not_damage(UNUSED void **state) {
    struct sealed_trailer trailer;
    size_t offset = sample.size - sizeof trailer;
    assert_int_equal(file_read_at(sample.fd, &trailer, sizeof trailer, offset, NAME), 0);
    trailer.version++;
    trailer.checksum = checksum(&trailer, offsetof(struct sealed_trailer, checksum));
    assert_int_equal(file_write_at(sample.fd, &trailer, sizeof trailer, offset, NAME), 0);
    assert_int_equal(open_and_verify(), -ENOTSUP);
}

static void writers_neither_overwrite_nor_litter(UNUSED void **state) {
    struct sealed *file;
    assert_int_equal(sealed_finish(sealed_create(&sample.dir, NAME), &file), -EEXIST);
    assert_int_equal(open_and_verify(), 0);
    sealed_abandon(sealed_create(&sample.dir, "other"));
    assert_int_equal(sealed_open(&sample.dir, "other", &file), -ENOENT);
}

RUN_UNITS(UNIT(sections_come_back), ON_DISK(a_flipped_bit_in_any_byte_is_noticed),
          ON_DISK(damage_costs_only_its_page), ON_DISK(copies_are_verified_each_time),
          ON_DISK(a_lost_page_is_counted_and_comes_back), ON_DISK(any_other_length_is_noticed),
          ON_DISK(a_file_of_another_store_is_refused), ON_DISK(a_newer_format_is_not_damage),
          ON_DISK(writers_neither_overwrite_nor_litter))
