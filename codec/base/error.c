#include "codec/base/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static _Thread_local char message[ERROR_TEXT_MAX];

/* Goes through a copy, because the arguments may point into the current message. */
__attribute__((format(printf, 1, 0))) static void set_message(const char *format, va_list arguments,
                                                              const char *reason) {
    char text[ERROR_TEXT_MAX];
    int length = vsnprintf(text, sizeof text, format, arguments);
    if (reason && length >= 0 && (size_t)length < sizeof text)
        snprintf(text + length, sizeof text - (size_t)length, ": %s", reason);
    memcpy(message, text, strlen(text) + 1);
}

int error_set(int code, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    set_message(format, arguments, NULL);
    va_end(arguments);
    return -code;
}

int error_set_from_errno(const char *format, ...) {
    int code = errno ? errno : EIO;
    char reason[128];
    va_list arguments;
    va_start(arguments, format);
    set_message(format, arguments, strerror_r(code, reason, sizeof reason));
    va_end(arguments);
    return -code;
}

int error_set_plain(int code) {
    char reason[128];
    return fail(code, "%s", strerror_r(code, reason, sizeof reason));
}

int error_add_context(int status, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    set_message(format, arguments, message);
    va_end(arguments);
    return status;
}

const char *error_text(void) {
    return message;
}
