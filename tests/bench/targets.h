/* What the library's benchmarks share: a clock, a yardstick, and the verdicts. */
#ifndef BENCH_TARGETS_H
#define BENCH_TARGETS_H

#include "tests/core/tensors.h"

double seconds_now(void);

/* The least of several timings of a 1000 x 1000 x 1000 dgemm or zgemm, on one thread.
 * A noisy machine only ever adds time, so the least is the fair one to compare. */
double gemm_seconds(waring_field field);

/* "real (4,10,5)", in a buffer that the next call reuses. */
const char *shape_name(shape_case shape);

/* Prints a line that ends in "met" or "MISSED". */
void target(bool met, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* The exit status: a failure if any target was missed. */
int targets_status(void);

#endif
