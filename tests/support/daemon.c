#include "tests/support/daemon.h"

#include <check.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum {
    PATH_SIZE = SCRATCH_PATH_SIZE + 16,
    FIXED_ARGUMENTS = 7,
    LOG_TAIL = 20000, /* holds a sanitizer's report */
    PAUSE_MILLISECONDS = 5
};

static const test_daemon *watched; /* the one started last, while it should be running */

const char *daemon_directory(test_daemon *self)
{
    if (!*self->directory) {
        scratch_create(self->directory);
    }
    return self->directory;
}

static char *path_in(const test_daemon *self, const char *name, char path[PATH_SIZE])
{
    snprintf(path, PATH_SIZE, "%s/%s", self->directory, name);
    return path;
}

const char *daemon_log(const test_daemon *self)
{
    static char *text;
    static size_t size;
    char path[PATH_SIZE];
    FILE *file = fopen(path_in(self, "log", path), "r");
    ck_assert_ptr_nonnull(file);
    bool has_text = getdelim(&text, &size, '\0', file) > 0;
    fclose(file);
    return has_text ? text : "";
}

static void show_log(const test_daemon *self)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&lock);
    const char *log = daemon_log(self);
    size_t length = strlen(log);
    fputs(log + (length > LOG_TAIL ? length - LOG_TAIL : 0), stderr);
    pthread_mutex_unlock(&lock);
}

static void fail_with_log(const test_daemon *self, const char *what, int status)
{
    show_log(self);
    ck_abort_msg("waringd %s (status %#x); its log is in %s", what, status, self->directory);
}

void daemon_check_for_crash(int milliseconds)
{
    for (int waited = 0; watched; waited += PAUSE_MILLISECONDS) {
        siginfo_t end = {0};
        waitid(P_PID, watched->pid, &end, WEXITED | WNOHANG | WNOWAIT);
        if (end.si_pid != 0 && end.si_status != (end.si_code == CLD_EXITED ? 0 : SIGKILL)) {
            fail_with_log(watched, end.si_code == CLD_EXITED ? "failed" : "crashed", end.si_status);
        }
        if (end.si_pid != 0 || waited >= milliseconds) {
            return;
        }
        usleep(1000 * PAUSE_MILLISECONDS);
    }
}

void pause_before_retry(int64_t *deadline, const char *condition)
{
    daemon_check_for_crash(0);
    *deadline = *deadline ? *deadline : time(NULL) + PATIENCE_SECONDS;
    if (time(NULL) > *deadline) {
        if (watched) {
            show_log(watched);
        }
        ck_abort_msg("gave up waiting until %s", condition);
    }
    usleep(1000 * PAUSE_MILLISECONDS);
}

static pid_t spawn(test_daemon *self, const char *const *flags)
{
    daemon_directory(self);
    char data[PATH_SIZE], url[PATH_SIZE], log[PATH_SIZE];
    const char *program = getenv("WARINGD");
    const char *arguments[FIXED_ARGUMENTS + DAEMON_MAX_FLAGS + 1] = {
        program ? program : "build/server/waringd",
        "--listen",
        "127.0.0.1:0",
        "--data-dir",
        path_in(self, "data", data),
        "--url-file",
        path_in(self, "url", url)};
    for (int i = 0; flags && flags[i]; i++) {
        ck_assert_int_lt(i, DAEMON_MAX_FLAGS);
        arguments[FIXED_ARGUMENTS + i] = flags[i];
    }
    unlink(url);
    int output = open(path_in(self, "log", log), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0600);
    pid_t pid = fork();
    if (pid == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL); /* so that a failed test leaves no daemon behind */
        dup2(output, STDOUT_FILENO);
        dup2(output, STDERR_FILENO);
        execv(arguments[0], (char *const *)arguments);
        _exit(127);
    }
    close(output);
    ck_assert_int_gt(pid, 0);
    return pid;
}

static bool has_announced(test_daemon *self)
{
    int status;
    if (waitpid(self->pid, &status, WNOHANG) != 0) {
        fail_with_log(self, "did not start", status);
    }
    char path[PATH_SIZE];
    FILE *file = fopen(path_in(self, "url", path), "r");
    if (!file) {
        return false;
    }
    ck_assert_int_eq(fscanf(file, "%63s", self->url), 1);
    fclose(file);
    self->port = atoi(strrchr(self->url, ':') + 1);
    return true;
}

void daemon_start(test_daemon *self, const char *const *flags)
{
    ck_assert_int_eq(self->pid, 0);
    self->pid = spawn(self, flags);
    WAIT_UNTIL(has_announced(self));
    watched = self;
}

static int wait_for_exit(pid_t pid)
{
    int status = 0;
    WAIT_UNTIL(waitpid(pid, &status, WNOHANG) != 0);
    return status;
}

static int end_with(test_daemon *self, int number)
{
    ck_assert_int_gt(self->pid, 0);
    watched = NULL;
    kill(self->pid, number);
    int status = wait_for_exit(self->pid);
    self->pid = 0;
    return status;
}

void daemon_stop(test_daemon *self)
{
    int status = end_with(self, SIGTERM);
    if (status != 0) {
        fail_with_log(self, "did not stop cleanly", status);
    }
}

void daemon_kill(test_daemon *self)
{
    int status = end_with(self, SIGKILL);
    if (!WIFSIGNALED(status) || WTERMSIG(status) != SIGKILL) {
        fail_with_log(self, "had already died", status);
    }
}

void daemon_remove(test_daemon *self)
{
    if (self->pid) {
        daemon_stop(self);
    }
    if (*self->directory) {
        scratch_remove(self->directory);
    }
    *self = (test_daemon){0};
}

int daemon_run_another(test_daemon *self, const char *const *flags)
{
    int status = wait_for_exit(spawn(self, flags));
    if (!WIFEXITED(status)) {
        fail_with_log(self, "crashed", status);
    }
    return WEXITSTATUS(status);
}
