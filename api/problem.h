/* An error for the user, as an RFC 9457 problem document.
 *
 * Throughout api/, a function that takes a `problem` returns false or NULL when it
 * fails, and only then fills it in. Nothing here prints or keeps state between calls. */
#ifndef API_PROBLEM_H
#define API_PROBLEM_H

#include <jansson.h>
#include <stdbool.h>
#include <stddef.h>

enum {
    STATUS_MALFORMED = 400,
    STATUS_TOO_LARGE = 413,
    STATUS_INVALID = 422,
    STATUS_INTERNAL = 500,
    STATUS_UNAVAILABLE = 503
};

typedef struct problem {
    int status;         /* HTTP */
    const char *code;   /* a string literal; clients rely on it */
    char detail[640];   /* the cause and the remedy: valid UTF-8, free of control characters */
    char pointer[256];  /* JSON pointer into the request, or "" */
    char parameter[64]; /* the query parameter at fault, or "" */
    size_t line;        /* from 1, or 0 */
} problem;

/* Fills in the whole problem, with no location. The arguments may hold any bytes. */
void problem_format(problem *error, int status, const char *code, const char *format, ...)
    __attribute__((format(printf, 4, 5)));

/* problem_format as an expression that is false, for `return problem_set(...)`. */
#define problem_set(...) (problem_format(__VA_ARGS__), false)

#define problem_out_of_memory(error)                        \
    problem_set(error, STATUS_UNAVAILABLE, "out_of_memory", \
                "There is not enough memory. Try again later, or with a smaller problem.")

/* Add a location to a problem that has been set. The line also goes in front of the detail. */
void problem_at_line(problem *error, size_t line);
void problem_at_parameter(problem *error, const char *name);
void problem_at_pointer(problem *error, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Refuses `name`, which is no `kind` ("query parameter"), and suggests the nearest of `valid`.
 * That list ends with NULL. */
void problem_unknown_name(problem *error, int status, const char *code, const char *kind,
                          const char *name, const char *const *valid);

/* The nearest of `valid` by edit distance; NULL only if the list is empty. */
const char *nearest_name(const char *name, const char *const *valid);

/* {title, status, code, detail}, and pointer, parameter and line where set. NULL without memory. */
json_t *problem_to_json(const problem *error);

#endif
