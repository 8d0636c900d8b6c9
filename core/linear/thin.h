/* Real products of matrices that fit in cache. On most processors OpenBLAS would first copy
 * both factors, and on none can it fetch other data meanwhile. */
#ifndef WARING_THIN_H
#define WARING_THIN_H

#include <stdbool.h>
#include <stddef.h>

/* C (m x n) = A B, or C += A B, with inner dimension k. */
typedef struct thin_product {
    size_t m, n, k;
    const double *a, *b;
    double *c;
    size_t a_stride, b_stride, c_stride;
    bool b_transposed;
    bool add;
    /* Optional: for each column of C, the start of m doubles to bring into cache on the way. */
    const void *const *wanted;
} thin_product;

typedef void (*thin_kernel)(const thin_product *p);

enum { THIN_MOST_KERNELS = 3 };

/* Lists the kernels that this processor can run, best first and OpenBLAS last, and counts them. */
int thin_kernels(thin_kernel kernels[THIN_MOST_KERNELS]);

void thin_multiply(const thin_product *p);

void thin_avx2(const thin_product *p);
void thin_avx512(const thin_product *p);

#endif
