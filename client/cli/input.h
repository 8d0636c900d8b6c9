/* The files that a solve or a submit reads. */
#ifndef CLI_INPUT_H
#define CLI_INPUT_H

#include "client/cli/arguments.h"

typedef struct input {
    buffer tensor;
    buffer initial; /* empty without --initial */
} input;

/* Call input_free in either case. */
exit_code input_read(const arguments *given, input *files);
void input_free(input *files);

static inline span span_of(const buffer *bytes)
{
    return (span){bytes->data ? bytes->data : "", bytes->size};
}

#endif
