/* GMime, loaded only when a message has something to decode. */
#pragma once

#include <gmime/gmime.h>

/* clang-format off */
#define GMIME_FUNCTIONS(each) \
    each(init) each(stream_mem_new) each(stream_mem_new_with_byte_array) each(stream_mem_set_owner) \
    each(stream_mem_get_byte_array) each(parser_new_with_stream) each(parser_construct_part) \
    each(part_get_type) each(multipart_get_type) each(message_part_get_type) \
    each(multipart_get_count) each(multipart_get_part) each(message_part_get_message) \
    each(message_get_mime_part) each(object_get_header_list) each(object_get_content_type) \
    each(object_get_content_type_parameter) each(object_get_content_disposition_parameter) \
    each(content_type_get_mime_type) each(header_list_get_count) each(header_list_get_header_at) \
    each(header_get_offset) each(header_get_raw_name) each(header_get_raw_value) \
    each(part_get_content) each(part_get_content_encoding) each(data_wrapper_get_stream) \
    each(data_wrapper_write_to_stream) each(header_list_get_header)
#define GLIB_FUNCTIONS(each) each(g_free) each(g_object_unref) each(g_type_check_instance_is_a)
#define GMIME_POINTER(name) __typeof__(g_mime_##name) *(name);
#define GLIB_POINTER(name) __typeof__(name) *(name);
/* clang-format on */

struct gmime {
    GMIME_FUNCTIONS(GMIME_POINTER)
    GLIB_FUNCTIONS(GLIB_POINTER)
};

/* Loads it the first time. NULL if it is not installed. */
const struct gmime *gmime_load(void);
