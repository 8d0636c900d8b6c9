#ifndef TESTS_SCRATCH_H
#define TESTS_SCRATCH_H

enum { SCRATCH_PATH_SIZE = 256 };

/* Makes an empty directory under $TMPDIR. */
void scratch_create(char path[SCRATCH_PATH_SIZE]);

/* Removes it, with all that it holds. */
void scratch_remove(const char *path);

/* Writes `text` to the file `name` in it, and gives that file's path. */
void scratch_write(const char *directory, const char *name, const char *text,
                   char path[SCRATCH_PATH_SIZE]);

#endif
