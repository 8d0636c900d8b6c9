#include "tests/bench/targets.h"

#include <cblas.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static int missed;

double seconds_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

double gemm_seconds(waring_field field)
{
    enum { N = 1000, NUMBERS = 2 * N * (N + 1), TIMINGS = 5 };
    double *a = malloc(3 * sizeof(double) * NUMBERS);
    if (!a || waring_blas_init(NULL) != WARING_OK) {
        abort();
    }
    double *b = a + NUMBERS;
    double *c = b + NUMBERS;
    for (int k = 0; k < 3 * NUMBERS; k++) {
        a[k] = sin(k);
    }
    double least = INFINITY;
    for (int k = 0; k < TIMINGS; k++) {
        double start = seconds_now();
        if (field == WARING_COMPLEX) {
            cblas_zgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, N, N, N, (double[]){1, 0}, a, N,
                        b, N, (double[]){0, 0}, c, N);
        } else {
            cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, N, N, N, 1, a, N, b, N, 0, c, N);
        }
        least = fmin(least, seconds_now() - start);
    }
    free(a);
    return least;
}

const char *shape_name(shape_case shape)
{
    static char name[64];
    snprintf(name, sizeof name, "%s (%d,%d,%d)", waring_field_name(shape.field), shape.order,
             shape.dimension, shape.rank);
    return name;
}

void target(bool met, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vprintf(format, arguments);
    va_end(arguments);
    printf(": %s\n", met ? "met" : "MISSED");
    fflush(stdout);
    missed += !met;
}

int targets_status(void)
{
    return missed == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
