#include "tools/output.h"

#include <signal.h>
#include <stdarg.h>
#include <unistd.h>

#include "codec/base/cpu.h"
#include "codec/base/escape.h"
#include "tools/command.h"

enum { BAR_WIDTH = 30 };
#define REDRAW_SECONDS 0.1

static struct {
    const char *label;
    double drawn_at;
    bool is_visible;
} bar;

static atomic_int caught_signal;

void print_warning(UNUSED void *opaque, const char *message) {
    AUTO_FREE char *safe = escaped(message);
    fprintf(stderr, "lexfs: %s\n", safe);
}

void complain(const char *format, ...) {
    char text[ERROR_TEXT_MAX];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    progress_clear();
    print_warning(NULL, text);
}

static int cannot_write(void) {
    return fail_errno("cannot write the output");
}

int write_output(const void *data, size_t length) {
    return !length || fwrite(data, 1, length, stdout) == length ? 0 : cannot_write();
}

int conclude(int result) {
    progress_clear();
    if (result >= 0 && (fflush(stdout) != 0 || ferror(stdout)))
        result = cannot_write();
    if (result < 0 && result != -EPIPE)
        complain("%s", error_text());
    if (result < 0 && caught_signal) {
        signal(caught_signal, SIG_DFL);
        raise(caught_signal);
    }
    return result < 0 ? EXIT_TROUBLE : result;
}

struct size_text size_text(uint64_t bytes) {
    static const char units[] = "kMGTPE";
    struct size_text size;
    double scaled = (double)bytes / 1000;
    size_t unit = 0;
    for (; scaled >= 999.95; unit++)
        scaled /= 1000;
    if (bytes < 1000)
        snprintf(size.text, sizeof size.text, "%u B", (unsigned)bytes);
    else
        snprintf(size.text, sizeof size.text, "%.1f %cB", scaled, units[unit]);
    return size;
}

static void draw_bar(UNUSED void *opaque, uint64_t done, uint64_t total) {
    double now = clock_seconds();
    if (bar.is_visible && now - bar.drawn_at < REDRAW_SECONDS && done != total)
        return;
    if (bar.is_visible && done == total && now - bar.drawn_at < REDRAW_SECONDS / 100)
        return;
    bar.drawn_at = now;
    bar.is_visible = true;
    if (!total) {
        fprintf(stderr, "\r%s %s\033[K", bar.label, size_text(done).text);
        return;
    }
    double share = (double)MIN(done, total) / (double)total;
    char cells[BAR_WIDTH + 1] = {0};
    memset(cells, '#', (size_t)(share * BAR_WIDTH));
    fprintf(stderr, "\r%s [%-*s] %3.0f%%\033[K", bar.label, BAR_WIDTH, cells, share * 100);
}

struct lexfs_progress progress_start(const char *label) {
    bar.label = label;
    return (struct lexfs_progress){.report = isatty(STDERR_FILENO) ? draw_bar : NULL};
}

void progress_clear(void) {
    if (bar.is_visible)
        fputs("\r\033[K", stderr);
    bar.is_visible = false;
}

static void catch_signal(int number) {
    caught_signal = number;
}

static bool was_signalled(UNUSED void *opaque) {
    return caught_signal;
}

struct lexfs_cancel cancel_on_signals(void) {
    static const int numbers[] = {SIGINT, SIGTERM, SIGHUP};
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        struct sigaction before;
        sigaction(numbers[i], NULL, &before);
        if (before.sa_handler != SIG_IGN)
            sigaction(numbers[i], &(struct sigaction){.sa_handler = catch_signal}, NULL);
    }
    return (struct lexfs_cancel){.requested = was_signalled};
}
