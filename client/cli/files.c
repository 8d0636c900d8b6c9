#include "client/cli/files.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

bool file_is_same(const char *path, const char *other)
{
    struct stat first;
    struct stat second;
    return stat(path, &first) == 0 && stat(other, &second) == 0 && S_ISREG(first.st_mode) &&
           first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}

int file_write_obstacle(const char *path)
{
    struct stat status;
    if (stat(path, &status) == 0) {
        return S_ISDIR(status.st_mode) ? EISDIR : access(path, W_OK) == 0 ? 0 : errno;
    }
    if (errno != ENOENT) {
        return errno;
    }
    char copy[PATH_MAX];
    snprintf(copy, sizeof copy, "%s", path);
    return access(dirname(copy), W_OK | X_OK) == 0 ? 0 : errno;
}

static int write_and_close(int file, const char *data, size_t size)
{
    int error = 0;
    while (size > 0 && error == 0) {
        ssize_t written = write(file, data, size);
        if (written < 0) {
            error = errno == EINTR ? 0 : errno;
        } else {
            data += written;
            size -= (size_t)written;
        }
    }
    return close(file) == 0 || error != 0 ? error : errno;
}

static mode_t new_file_mode(void)
{
    mode_t mask = umask(0);
    umask(mask);
    return 0666 & ~mask;
}

int file_write(const char *path, const char *data, size_t size)
{
    struct stat status;
    bool exists = lstat(path, &status) == 0;
    char draft[PATH_MAX + 8];
    snprintf(draft, sizeof draft, "%s.XXXXXX", path);
    /* A device, a pipe or a link must stay what it is, so it is written in place. */
    errno = 0;
    int file = !exists || S_ISREG(status.st_mode) ? mkstemp(draft) : -1;
    if (file < 0) {
        file = errno == ENOSPC ? -1 : open(path, O_WRONLY | O_CREAT | O_TRUNC, 0666);
        return file < 0 ? errno : write_and_close(file, data, size);
    }
    fchmod(file, exists ? status.st_mode & 0777 : new_file_mode());
    int error = write_and_close(file, data, size);
    if (error == 0 && rename(draft, path) != 0) {
        error = errno;
    }
    if (error != 0) {
        unlink(draft);
    }
    return error;
}
