/* Runs a target on every file in a dir, with no need for libFuzzer. */
#include <glob.h>
#include <stdio.h>

#include "codec/base/error.h"
#include "codec/base/file.h"
#include "tests/fuzz/fuzz.h"

static bool replay(const char *path) {
    fprintf(stderr, "%s\n", path);
    AUTO_BUFFER struct buffer input = {0};
    if (file_slurp(path, 16 * MIB, &input) < 0) {
        fprintf(stderr, "%s\n", error_text());
        return false;
    }
    /* With no room to spare, a sanitizer sees any read past the end. */
    AUTO_FREE uint8_t *exact = xmemdup(buffer_string(&input), input.length);
    return LLVMFuzzerTestOneInput(exact, input.length) == 0;
}

int main(int argc, char **argv) {
    glob_t inputs;
    if (argc != 2 || chdir(argv[1]) < 0 || glob("*", GLOB_ERR, NULL, &inputs) != 0) {
        fprintf(stderr, "usage: %s FOLDER, which must hold at least one input\n", argv[0]);
        return 2;
    }
    bool sound = true;
    for (size_t i = 0; i < inputs.gl_pathc; i++)
        sound &= replay(inputs.gl_pathv[i]);
    globfree(&inputs);
    return !sound;
}
