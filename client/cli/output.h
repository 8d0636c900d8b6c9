/* Where a result goes, and in which format. */
#ifndef CLI_OUTPUT_H
#define CLI_OUTPUT_H

#include "client/cli/arguments.h"

#include <jansson.h>

/* Finds what would stop output_deliver, as far as that can be known without the result. */
exit_code output_check(const arguments *given);

/* Prints and saves the job's result, or says why it has none. */
exit_code output_deliver(const arguments *given, const json_t *job);

#endif
