/* The files that a solve or a submit reads. */
#ifndef CLI_INPUT_H
#define CLI_INPUT_H

#include "client/cli/arguments.h"

typedef struct input {
    buffer tensor;
    buffer initial; /* empty without --initial */
    request_parameter parameters[OPTION_TOTAL];
} input;

/* Call input_free in either case. */
exit_code input_read(const arguments *given, input *files);
void input_free(input *files);

/* The files with the options given. It borrows both. */
request_source input_source(const arguments *given, input *files);

static inline span span_of(const buffer *bytes)
{
    return (span){bytes->data ? bytes->data : "", bytes->size};
}

#endif
