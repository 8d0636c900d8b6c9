/* Writing a file whole or not at all. Functions that give an int give 0 or an errno. */
#ifndef CLI_FILES_H
#define CLI_FILES_H

#include <stdbool.h>
#include <stddef.h>

bool file_is_same(const char *path, const char *other);

/* What would stop file_write, without touching the file. */
int file_write_obstacle(const char *path);

/* An earlier file of this name stays whole if the write fails. */
int file_write(const char *path, const char *data, size_t size);

#endif
