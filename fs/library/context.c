#include "codec/base/context.h"

#include "codec/vocabulary/cache.h"
#include "fs/public/lexfs.h"
#include "index/segment/frame.h"
#include "index/wavelet/mirror.h"

const char *lexfs_error(void) {
    return error_text();
}

unsigned lexfs_format_version(void) {
    return FORMAT_VERSION;
}

struct lexfs_context *lexfs_context_new(void) {
    struct lexfs_context *context = xcalloc(1, sizeof *context);
    context->pages = page_cache_owner_new();
    context->frames = frame_cache_new();
    context->mirrors = mirror_pool_new();
    return context;
}

void lexfs_context_free(struct lexfs_context *context) {
    if (!context)
        return;
    mirror_pool_free(context->mirrors);
    frame_cache_free(context->frames);
    page_cache_owner_free(context->pages);
    free(context);
}

void lexfs_context_set_log(struct lexfs_context *context,
                           void (*log)(void *opaque, const char *message), void *opaque) {
    context->log = log;
    context->log_opaque = opaque;
}

void lexfs_context_set_program(struct lexfs_context *context, const char *path) {
    context->reader_program = path;
}
