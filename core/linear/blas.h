/* BLAS under one name for both fields. All matrices are column-major.
 * These are plain calls, safe in a task; linear/matrix.h adds threads and polling. */
#ifndef WARING_BLAS_H
#define WARING_BLAS_H

#include "linear/scalar.h"

#include <cblas.h>

#define PLAIN CblasNoTrans
#define TRANSPOSED CblasTrans
#define ADJOINT CblasConjTrans
typedef enum CBLAS_TRANSPOSE blas_form;

/* BY_FIELD(real, complex) picks a routine; COEFFICIENT passes a scalar as CBLAS wants it. */
#ifdef WARING_COMPLEX_BUILD
#define BY_FIELD(real, complex) complex
#define COEFFICIENT(x) (&(x))
#else
#define BY_FIELD(real, complex) real
#define COEFFICIENT(x) (x)
#endif

/* A factor of a product: the array, its leading dimension, and how it is read. */
typedef struct factor {
    const scalar *data;
    size_t stride;
    blas_form form;
} factor;

static inline factor plain(const scalar *data, size_t stride)
{
    return (factor){data, stride, PLAIN};
}

static inline factor transposed(const scalar *data, size_t stride)
{
    return (factor){data, stride, TRANSPOSED};
}

static inline factor adjoint(const scalar *data, size_t stride)
{
    return (factor){data, stride, ADJOINT};
}

/* C (m x n) = alpha A B + beta C, with inner dimension k. */
static inline void blas_gemm(size_t m, size_t n, size_t k, scalar alpha, factor a, factor b,
                             scalar beta, scalar *c, size_t c_stride)
{
    BY_FIELD(cblas_dgemm, cblas_zgemm)
    (CblasColMajor, a.form, b.form, (int)m, (int)n, (int)k, COEFFICIENT(alpha), a.data,
     (int)a.stride, b.data, (int)b.stride, COEFFICIENT(beta), c, (int)c_stride);
}

/* y = A x, for a contiguous A (m x n). */
static inline void blas_gemv(size_t m, size_t n, const scalar *a, const scalar *x, scalar *y)
{
    scalar one = 1;
    scalar zero = 0;
    BY_FIELD(cblas_dgemv, cblas_zgemv)
    (CblasColMajor, PLAIN, (int)m, (int)n, COEFFICIENT(one), a, (int)m, x, 1, COEFFICIENT(zero), y,
     1);
}

/* C (m x n) = A B in single precision, with contiguous A (m x k) and C. */
static inline void blas_gemm_single(size_t m, size_t n, size_t k, const single *a, blas_form b_form,
                                    const single *b, size_t b_stride, single *c)
{
    single one = 1;
    single zero = 0;
    BY_FIELD(cblas_sgemm, cblas_cgemm)
    (CblasColMajor, PLAIN, b_form, (int)m, (int)n, (int)k, COEFFICIENT(one), a, (int)m, b,
     (int)b_stride, COEFFICIENT(zero), c, (int)m);
}

/* The lower triangle of C (n x n) = alpha A A* + beta C, where A, as read, is n x k. */
static inline void blas_herk(size_t n, size_t k, double alpha, factor a, double beta, scalar *c,
                             size_t c_stride)
{
    BY_FIELD(cblas_dsyrk, cblas_zherk)
    (CblasColMajor, CblasLower, a.form, (int)n, (int)k, alpha, a.data, (int)a.stride, beta, c,
     (int)c_stride);
}

/* x = L^-1 x, for a lower triangular factor L. */
static inline void blas_trsv(size_t n, factor l, scalar *x)
{
    BY_FIELD(cblas_dtrsv, cblas_ztrsv)
    (CblasColMajor, CblasLower, l.form, CblasNonUnit, (int)n, l.data, (int)l.stride, x, 1);
}

/* x = (L L*)^-1 x, for a contiguous L. */
static inline void blas_cholesky_solve(size_t n, const scalar *l, scalar *x)
{
    blas_trsv(n, plain(l, n), x);
    blas_trsv(n, adjoint(l, n), x);
}

/* B (m x n) = L^-1 B, or B L^-1, for a lower triangular factor L. */
static inline void blas_trsm(enum CBLAS_SIDE side, size_t m, size_t n, factor l, scalar *b,
                             size_t b_stride)
{
    scalar one = 1;
    BY_FIELD(cblas_dtrsm, cblas_ztrsm)
    (CblasColMajor, side, CblasLower, l.form, CblasNonUnit, (int)m, (int)n, COEFFICIENT(one),
     l.data, (int)l.stride, b, (int)b_stride);
}

#endif
