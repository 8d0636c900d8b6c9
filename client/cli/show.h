/* Jobs and results, for people to read. */
#ifndef CLI_SHOW_H
#define CLI_SHOW_H

#include <jansson.h>
#include <stdio.h>

/* These two print on standard output. */
void show_status(const json_t *job);
void show_list(const json_t *list);

/* `digits` is 0 for the defaults. */
void show_result(FILE *stream, const json_t *job, int digits);

/* ---- Parts of those ---- */

/* A label, and its wrapped text. */
void show_field(FILE *stream, const char *label, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* The job's name, if it has one, and its tensor. */
void show_subject(FILE *stream, const json_t *job);

void show_terms(FILE *stream, const json_t *job, int digits);

/* The terms as powers of linear forms, in a notation that the polynomial reader accepts. */
void show_powers(FILE *stream, const json_t *job, int digits);

#endif
