#include "codec/base/context.h"

#include <stdarg.h>
#include <stdio.h>

void log_warning(const struct lexfs_context *context, const char *format, ...) {
    char text[ERROR_TEXT_MAX];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    if (context->log)
        context->log(context->log_opaque, text);
}
