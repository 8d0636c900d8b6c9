/* The kernel of a thin product: C is summed a patch at a time, in registers. This file is
 * compiled for AVX2 and for AVX-512. */
#include "linear/thin.h"

#include <immintrin.h>

/* A patch's sums, a column of A and one number of B fill the registers. */
#ifdef __AVX512F__
#define THIN_KERNEL thin_avx512
enum { LANES = 8, MOST_VECTORS = 4, MOST_COLUMNS = 6 };
typedef __m512d lanes;
typedef __mmask8 mask;
#define INTRINSIC(name) _mm512_##name##_pd
#define first_lanes(count) ((mask)((1U << (count)) - 1))
#define load_some(from, which) _mm512_maskz_loadu_pd(which, from)
#define store_some _mm512_mask_storeu_pd
#else
#define THIN_KERNEL thin_avx2
enum { LANES = 4, MOST_VECTORS = 3, MOST_COLUMNS = 4 };
typedef __m256d lanes;
typedef __m256i mask;
#define INTRINSIC(name) _mm256_##name##_pd
#define first_lanes(count) \
    _mm256_cmpgt_epi64(_mm256_set1_epi64x((long long)(count)), _mm256_setr_epi64x(0, 1, 2, 3))
#define load_some _mm256_maskload_pd
#define store_some _mm256_maskstore_pd
#endif

enum { PER_CACHE_LINE = 8 };

/* A patch's size is a constant wherever these are inlined, so its loops unroll. */
#define SPECIALISED static inline __attribute__((always_inline))

typedef struct patch {
    size_t row, column;
    int vectors, columns;
    bool ragged; /* the last vector passes the end of a column */
    mask last;
} patch;

SPECIALISED lanes load(patch at, const double *column, int i)
{
    const double *from = column + at.row + i * LANES;
    return at.ragged && i == at.vectors - 1 ? load_some(from, at.last) : INTRINSIC(loadu)(from);
}

SPECIALISED void store(patch at, double *column, int i, lanes value)
{
    double *to = column + at.row + i * LANES;
    if (at.ragged && i == at.vectors - 1) {
        store_some(to, at.last, value);
    } else {
        INTRINSIC(storeu)(to, value);
    }
}

/* sums += A[:, first:end] B[first:end, :] */
SPECIALISED void accumulate(const thin_product *p, patch at, size_t first, size_t end,
                            lanes sums[MOST_COLUMNS][MOST_VECTORS])
{
    size_t across = p->b_transposed ? 1 : p->b_stride;
    size_t down = p->b_transposed ? p->b_stride : 1;
    const double *a = p->a + first * p->a_stride;
    const double *b = p->b + first * down + at.column * across;
#pragma GCC unroll 2
    for (size_t k = first; k < end; k++, a += p->a_stride, b += down) {
        lanes left[MOST_VECTORS];
#pragma GCC unroll 4
        for (int i = 0; i < at.vectors; i++) {
            left[i] = load(at, a, i);
        }
#pragma GCC unroll 6
        for (int j = 0; j < at.columns; j++) {
            lanes right = INTRINSIC(set1)(b[j * across]);
#pragma GCC unroll 4
            for (int i = 0; i < at.vectors; i++) {
                sums[j][i] = INTRINSIC(fmadd)(left[i], right, sums[j][i]);
            }
        }
    }
}

SPECIALISED void multiply_patch(const thin_product *p, patch at, int columns)
{
    at.columns = columns;
    size_t stride = p->c_stride;
    double *c = p->c + at.column * stride;
    lanes sums[MOST_COLUMNS][MOST_VECTORS];
#pragma GCC unroll 6
    for (int j = 0; j < columns; j++) {
#pragma GCC unroll 4
        for (int i = 0; i < at.vectors; i++) {
            sums[j][i] = p->add ? load(at, c + j * stride, i) : INTRINSIC(setzero)();
        }
    }
    /* Prefetches are spread through the sum, as only a few can be under way at once. */
    for (size_t leg = 0, k = 0; k < p->k; leg++) {
        size_t end = p->wanted ? p->k * (leg + 1) / columns : p->k;
        for (int i = 0; p->wanted && i < at.vectors * LANES; i += PER_CACHE_LINE) {
            __builtin_prefetch((const double *)p->wanted[at.column + leg] + at.row + i, 0, 2);
        }
        accumulate(p, at, k, end, sums);
        k = end;
    }
#pragma GCC unroll 6
    for (int j = 0; j < columns; j++) {
#pragma GCC unroll 4
        for (int i = 0; i < at.vectors; i++) {
            store(at, c + j * stride, i, sums[j][i]);
        }
    }
}

SPECIALISED void multiply_patches(const thin_product *p, size_t row, int vectors, bool ragged)
{
    patch at = {row, 0, vectors, 0, ragged, first_lanes(p->m % LANES)};
    for (; at.column + MOST_COLUMNS <= p->n; at.column += MOST_COLUMNS) {
        multiply_patch(p, at, MOST_COLUMNS);
    }
    for (; at.column + 2 <= p->n; at.column += 2) {
        multiply_patch(p, at, 2);
    }
    if (at.column < p->n) {
        multiply_patch(p, at, 1);
    }
}

/* Makes this many vectors of rows, and returns the row after them. */
SPECIALISED size_t multiply_rows(const thin_product *p, size_t row, int vectors)
{
    size_t end = row + vectors * LANES;
    if (end > p->m) {
        multiply_patches(p, row, vectors, true);
    } else {
        multiply_patches(p, row, vectors, false);
    }
    return end;
}

void THIN_KERNEL(const thin_product *p)
{
    for (size_t row = 0; row < p->m;) {
        size_t left = (p->m - row + LANES - 1) / LANES;
        /* A lone vector has too few sums to keep the processor busy, so none is left over. */
        if (left == MOST_VECTORS || left > MOST_VECTORS + 1) {
            row = multiply_rows(p, row, MOST_VECTORS);
        } else if (MOST_VECTORS > 3 && left >= 3) {
            row = multiply_rows(p, row, 3);
        } else {
            row = left >= 2 ? multiply_rows(p, row, 2) : multiply_rows(p, row, 1);
        }
    }
}
