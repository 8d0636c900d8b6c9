/* A private waringd on a free loopback port. The variable WARINGD names the program. */
#ifndef TESTS_DAEMON_H
#define TESTS_DAEMON_H

#include "tests/support/scratch.h"

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

enum {
    DAEMON_MAX_FLAGS = 16,
    PATIENCE_SECONDS = 120 /* only a hang takes this long, even on a loaded machine */
};

typedef struct test_daemon {
    pid_t pid;                         /* 0 while it is not running */
    char directory[SCRATCH_PATH_SIZE]; /* holds data/ and the log; made at the first start */
    char url[64];
    int port;
} test_daemon;

#define FLAGS(...) ((const char *const[]){__VA_ARGS__, NULL})

/* `self` begins as zeros. Starting it again resumes with the same data. `flags` may be NULL. */
void daemon_start(test_daemon *self, const char *const *flags);

/* Fails unless SIGTERM gives exit status 0, as it does not after a sanitizer's report. */
void daemon_stop(test_daemon *self);
void daemon_kill(test_daemon *self);

/* Stops it if it is running, and removes its directory. */
void daemon_remove(test_daemon *self);

/* Runs another waringd on the same data until it exits, and gives its exit status. */
int daemon_run_another(test_daemon *self, const char *const *flags);

/* Makes the directory early, for files that the daemon is to read. */
const char *daemon_directory(test_daemon *self);

/* All that has been printed in this directory. The text lasts until the next call. */
const char *daemon_log(const test_daemon *self);

/* Fails the test, and shows the log, if the daemon started last has died of anything but a stop or
 * SIGKILL, or does so within this time. */
void daemon_check_for_crash(int milliseconds);

/* Pauses briefly. Fails the test after a crash, or once `*deadline`, at first 0, has passed. */
void pause_before_retry(int64_t *deadline, const char *condition);

#define WAIT_UNTIL(condition)                       \
    for (int64_t deadline_ = 0; !(condition);) {    \
        pause_before_retry(&deadline_, #condition); \
    }

#endif
