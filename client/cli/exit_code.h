/* Scripts rely on these numbers: add to them, and change none. help.c describes each. */
#ifndef CLI_EXIT_CODE_H
#define CLI_EXIT_CODE_H

typedef enum exit_code {
    EXIT_OK = 0,
    EXIT_FAILED = 1,
    EXIT_USAGE = 2,
    EXIT_REFUSED = 3,
    EXIT_UNAVAILABLE = 4,
    EXIT_DENIED = 5,
    EXIT_NO_SUCH_JOB = 6,
    EXIT_WRONG_STATE = 7,
    EXIT_CANCELLED = 8,
    EXIT_DOUBTFUL = 9,
    EXIT_INTERRUPTED = 130
} exit_code;

#endif
