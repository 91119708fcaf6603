#include "fs/pack/pax.h"

bool take_prefix(struct bytes *text, const char *prefix) {
    size_t length = strlen(prefix);
    if (text->length < length || memcmp(text->data, prefix, length) != 0)
        return false;
    *text = (struct bytes){text->data + length, text->length - length};
    return true;
}

static bool is_among(uint8_t byte, const char *separators) {
    return byte && strchr(separators, byte);
}

struct bytes take_field(struct bytes *text, const char *separators) {
    struct bytes field = {text->data, 0};
    while (field.length < text->length && !is_among(field.data[field.length], separators))
        field.length++;
    size_t taken = MIN(field.length + 1, text->length);
    if (taken)
        *text = (struct bytes){text->data + taken, text->length - taken};
    return field;
}

bool parse_decimal(struct bytes text, int64_t *number) {
    int sign = take_prefix(&text, "-") ? -1 : 1;
    *number = 0;
    for (size_t i = 0; i < text.length; i++) {
        int digit = text.data[i] - '0';
        if (digit < 0 || digit > 9 || __builtin_mul_overflow(*number, 10, number) ||
            __builtin_add_overflow(*number, sign * digit, number))
            return false;
    }
    return text.length > 0;
}

bool pax_next(struct bytes records, size_t *at, struct pair *record) {
    if (*at >= records.length)
        return false;
    struct bytes rest = {records.data + *at, records.length - *at};
    struct bytes digits = take_field(&rest, " ");
    int64_t length;
    if (!parse_decimal(digits, &length) || length < (int64_t)digits.length + 2 ||
        (size_t)length > records.length - *at || digits.data[length - 1] != '\n')
        return false;
    size_t inner = (size_t)length - digits.length - 2;
    record->value = (struct bytes){rest.data, inner};
    record->name = take_field(&record->value, "=");
    if (!record->name.length || record->name.length == inner ||
        memchr(record->name.data, 0, record->name.length))
        return false;
    *at += (size_t)length;
    return true;
}

bool pax_is_well_formed(struct bytes records) {
    size_t at = 0;
    for (struct pair record; pax_next(records, &at, &record);)
        continue;
    return at == records.length;
}

struct bytes pax_value(struct bytes records, const char *key) {
    struct bytes value = bytes_of("");
    struct pair record;
    for (size_t at = 0; pax_next(records, &at, &record);)
        if (bytes_equal(record.name, bytes_of(key)))
            value = record.value;
    return value;
}
