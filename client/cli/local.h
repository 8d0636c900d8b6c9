/* solve --local: the daemon's own calls to api/, made in this process. */
#ifndef CLI_LOCAL_H
#define CLI_LOCAL_H

#include "client/cli/arguments.h"

#include <jansson.h>

/* On success the caller owns *job, which reads like a succeeded job without an id. */
exit_code local_solve(const arguments *given, json_t **job);

#endif
