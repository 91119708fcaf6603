/* The one error convention: a function that can fail returns a negative errno, and leaves a
 * message that names the cause with the calling thread. EIO means that stored data is damaged or
 * that the disk beneath failed. */
#pragma once

#include <errno.h>

#define PRINTF_LIKE(format_at) __attribute__((format(printf, format_at, (format_at) + 1)))

enum { ERROR_TEXT_MAX = 8192 };

/* Sets the message and returns -code. */
#define fail(...) surely_negative(error_set(__VA_ARGS__))

/* Like fail(errno, ...), with the system's reason appended. */
#define fail_errno(...) surely_negative(error_set_from_errno(__VA_ARGS__))

/* Returns -code, with the system's reason as the whole message. */
#define fail_plain(code) surely_negative(error_set_plain(code))

/* Puts "context: " before the current message, and returns the failure's status. */
#define fail_context(...) surely_negative(error_add_context(__VA_ARGS__))

int error_set(int code, const char *format, ...) PRINTF_LIKE(2);
int error_set_from_errno(const char *format, ...) PRINTF_LIKE(1);
int error_set_plain(int code);
int error_add_context(int status, const char *format, ...) PRINTF_LIKE(2);

/* Lets the compiler and the static analyser see that a failure is never taken for success. */
static inline int surely_negative(int status) {
    return status < 0 ? status : -EIO;
}

/* The calling thread's latest message. It may hold any bytes from file names. */
const char *error_text(void);
