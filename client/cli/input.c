#include "client/cli/input.h"

#include "client/cli/terminal.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

static bool is_standard_input(const char *path)
{
    return strcmp(path, "-") == 0;
}

static exit_code read_file(const char *path, buffer *content)
{
    const char *name = is_standard_input(path) ? "standard input" : path;
    FILE *file = is_standard_input(path) ? stdin : fopen(path, "rb");
    if (!file) {
        bool like_polynomial = errno == ENOENT && strpbrk(path, "^*+");
        return fail(EXIT_REFUSED, "Cannot read %s: %s.%s", name, strerror(errno),
                    like_polynomial ? " To give a polynomial itself, use --expression." : "");
    }
    char block[1 << 16];
    size_t size = sizeof block;
    while (size == sizeof block && !content->failed) {
        size = fread(block, 1, sizeof block, file);
        buffer_add(content, block, size);
    }
    int error = ferror(file) ? errno : content->failed ? ENOMEM : 0;
    if (file != stdin) {
        fclose(file);
    }
    if (error != 0) {
        return fail(EXIT_REFUSED, "Cannot read %s: %s.", name, strerror(error));
    }
    return content->size > 0 ? EXIT_OK : fail(EXIT_REFUSED, "There is nothing in %s.", name);
}

exit_code input_read(const arguments *given, input *files)
{
    *files = (input){0};
    const char *initial = given->options[OPT_INITIAL];
    const char *expression = given->options[OPT_EXPRESSION];
    const char *path = given->operand_count > 0 ? given->operands[0] : NULL;
    if (path && expression) {
        return fail(EXIT_USAGE, "Give a file or --expression, not both.");
    }
    if (!path && !expression) {
        if (isatty(STDIN_FILENO)) {
            return fail(EXIT_USAGE, "Name a file, or give --expression. See waring %s --help.",
                        given->command->name);
        }
        path = "-";
    }
    if (path && initial && is_standard_input(path) && is_standard_input(initial)) {
        return fail(EXIT_USAGE, "Standard input cannot hold both the tensor and --initial.");
    }
    exit_code code = path ? read_file(path, &files->tensor) : EXIT_OK;
    return code == EXIT_OK && initial ? read_file(initial, &files->initial) : code;
}

request_source input_source(const arguments *given, input *files)
{
    size_t count = 0;
    for (int id = 0; id < OPTION_TOTAL; id++) {
        if (given->options[id] && id != OPT_INITIAL) {
            files->parameters[count++] =
                (request_parameter){option_table[id].name, given->options[id]};
        }
    }
    return (request_source){span_of(&files->tensor), span_of(&files->initial), files->parameters,
                            count, NULL};
}

void input_free(input *files)
{
    buffer_free(&files->tensor);
    buffer_free(&files->initial);
}
