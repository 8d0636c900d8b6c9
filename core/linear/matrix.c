#include "linear/matrix.h"

#include <lapacke.h>

static const double CALL_FLOPS = 2e3;  /* the cost of a BLAS call that does nothing */
static const double SPLIT_FLOPS = 1e7; /* smaller products stay whole */
static const double PIECE_FLOPS = 5e8;
enum { NARROWEST_PIECE = 96, GRAM_PIECES = 8, PANEL = 256, LARGEST_WHOLE_CHOLESKY = 1024 };

/* How many pieces to cut a dimension into: one, or an even number. */
static int piece_count(double flops, size_t length)
{
    if (flops < SPLIT_FLOPS || length < 2 * (size_t)NARROWEST_PIECE) {
        return 1;
    }
    double pairs = fmin(ceil(flops / PIECE_FLOPS), floor((double)length / (2 * NARROWEST_PIECE)));
    return 2 * (int)pairs;
}

/* Cuts fall on multiples of 8, which keeps the pieces aligned. */
static size_t piece_start(size_t length, int pieces, int piece)
{
    return piece == pieces ? length : length * (size_t)piece / (size_t)pieces / 8 * 8;
}

static factor from_row(factor a, size_t row)
{
    a.data += a.form == PLAIN ? row : row * a.stride;
    return a;
}

static factor from_column(factor a, size_t column)
{
    a.data += a.form == PLAIN ? column * a.stride : column;
    return a;
}

typedef struct product {
    size_t m, n, k;
    factor a, b;
    scalar beta;
    scalar *c;
    int pieces;
} product;

static void multiply_piece(void *context, int piece, int thread)
{
    (void)thread;
    const product *p = context;
    size_t length = p->m > p->n ? p->m : p->n;
    size_t first = piece_start(length, p->pieces, piece);
    size_t count = piece_start(length, p->pieces, piece + 1) - first;
    if (p->m > p->n) {
        blas_gemm(count, p->n, p->k, 1, from_row(p->a, first), p->b, p->beta, p->c + first, p->m);
    } else {
        blas_gemm(p->m, count, p->k, 1, p->a, from_column(p->b, first), p->beta,
                  p->c + first * p->m, p->m);
    }
}

void matrix_multiply(run *call, size_t m, size_t n, size_t k, factor a, factor b, scalar beta,
                     scalar *c)
{
    double flops = MULTIPLY_ADD_FLOPS * (double)m * (double)n * (double)k;
    product p = {m, n, k, a, b, beta, c, piece_count(flops, m > n ? m : n)};
    run_parallel(call, p.pieces, flops + CALL_FLOPS, multiply_piece, &p);
}

/* One slice of the inner dimension, into its own matrix. */
static void gram_of_slice(void *context, int piece, int thread)
{
    (void)thread;
    const product *p = context;
    size_t first = piece_start(p->k, p->pieces, piece);
    size_t count = piece_start(p->k, p->pieces, piece + 1) - first;
    blas_herk(p->n, count, 1, from_column(p->a, first), 0, p->c + (size_t)piece * p->n * p->n,
              p->n);
}

/* One panel of columns, from the diagonal down. */
static void gram_of_panel(void *context, int panel, int thread)
{
    (void)thread;
    const product *p = context;
    size_t first = (size_t)panel * PANEL;
    factor rows = from_row(p->a, first);
    factor columns = {rows.data, rows.stride, rows.form == PLAIN ? ADJOINT : PLAIN};
    blas_gemm(p->n - first, min_size(PANEL, p->n - first), p->k, 1, rows, columns, 0,
              p->c + first * (p->n + 1), p->n);
}

void matrix_gram(run *call, size_t n, size_t k, factor a, scalar *gram)
{
    double flops = MULTIPLY_ADD_FLOPS * (double)n * (double)n * (double)k / 2 + CALL_FLOPS;
    product p = {.n = n, .k = k, .a = a, .c = gram};
    vector_zero(n * n, gram);
    if (n > 4 * (size_t)PANEL) {
        run_parallel(call, (int)((n + PANEL - 1) / PANEL), flops, gram_of_panel, &p);
        return;
    }
    arena_mark mark = run_mark(call);
    p.pieces = k < 2 * n ? 1 : min_int(piece_count(flops, k), GRAM_PIECES);
    if (p.pieces > 1) {
        p.c = matrix_new(call, n, n * (size_t)p.pieces);
        vector_zero(n * n * (size_t)p.pieces, p.c);
    }
    run_parallel(call, p.pieces, flops, gram_of_slice, &p);
    for (int piece = 0; p.pieces > 1 && piece < p.pieces; piece++) {
        vector_add(n * n, 1, p.c + (size_t)piece * n * n, gram);
    }
    run_release(call, mark);
}

void matrix_transpose(size_t rows, size_t columns, const scalar *a, bool conjugated, scalar *b)
{
    if (rows >= 8 && columns >= 8) {
        scalar one = 1;
        BY_FIELD(cblas_domatcopy, cblas_zomatcopy)
        (CblasRowMajor, conjugated ? ADJOINT : TRANSPOSED, (int)columns, (int)rows,
         BY_FIELD(one, (const double *)&one), (const double *)a, (int)rows, (double *)b,
         (int)columns);
        return;
    }
    for (size_t j = 0; j < columns; j++) {
        for (size_t i = 0; i < rows; i++) {
            scalar value = a[i + j * rows];
            b[j + i * columns] = IS_COMPLEX && conjugated ? conjugate(value) : value;
        }
    }
}

static bool factor_block(size_t n, scalar *a, size_t stride)
{
    int info = BY_FIELD(LAPACKE_dpotrf_work, LAPACKE_zpotrf_work)(LAPACK_COL_MAJOR, 'L', (int)n, a,
                                                                  (int)stride);
    /* OpenBLAS takes a NaN pivot for a positive one; it spreads to the last. */
    return info == 0 && isfinite(real_part(a[(n - 1) * (stride + 1)]));
}

bool matrix_cholesky(run *call, size_t n, scalar *a)
{
    size_t panel = n <= LARGEST_WHOLE_CHOLESKY ? n : PANEL;
    for (size_t first = 0; first < n; first += panel) {
        size_t width = min_size(panel, n - first);
        size_t below = n - first - width;
        scalar *corner = a + first * (n + 1);
        /* The n^2 term stands for the slow, unblocked part of small factorisations. */
        double side = (double)(n - first);
        run_spend(call, MULTIPLY_ADD_FLOPS * side * side * ((double)width / 3 + 30) + CALL_FLOPS);
        if (!factor_block(width, corner, n)) {
            return false;
        }
        if (below > 0) {
            blas_trsm(CblasRight, below, width, adjoint(corner, n), corner + width, n);
            blas_herk(below, width, -1, plain(corner + width, n), 1, corner + width * (n + 1), n);
        }
    }
    return true;
}

double matrix_shifted_cholesky(run *call, size_t n, const scalar *a, double shift, scalar *l)
{
    double trace = 0;
    for (size_t k = 0; k < n; k++) {
        trace += real_part(a[k * (n + 1)]);
    }
    for (int attempt = 0; attempt < 20 && isfinite(trace); attempt++) {
        vector_copy(n * n, a, l);
        for (size_t k = 0; k < n; k++) {
            l[k * (n + 1)] += shift;
        }
        if (matrix_cholesky(call, n, l)) {
            return shift;
        }
        shift = fmax(10 * shift, 10 * DBL_EPSILON * trace + DBL_MIN);
    }
    matrix_identity(n, l);
    return NAN;
}

static void solve_piece(void *context, int piece, int thread)
{
    (void)thread;
    const product *p = context;
    size_t first = piece_start(p->k, p->pieces, piece);
    size_t count = piece_start(p->k, p->pieces, piece + 1) - first;
    scalar *b = p->c + first * p->n;
    blas_trsm(CblasLeft, p->n, count, p->a, b, p->n);
    blas_trsm(CblasLeft, p->n, count, adjoint(p->a.data, p->n), b, p->n);
}

void matrix_cholesky_solve(run *call, size_t n, const scalar *l, size_t columns, scalar *b)
{
    double flops = MULTIPLY_ADD_FLOPS * (double)n * (double)n * (double)(columns + 8);
    product p = {.n = n, .k = columns, .a = plain(l, n), .c = b};
    p.pieces = piece_count(flops, columns);
    run_parallel(call, p.pieces, flops + CALL_FLOPS, solve_piece, &p);
}

/* One slice of the rows of C L^-*. */
static void divide_piece(void *context, int piece, int thread)
{
    (void)thread;
    const product *p = context;
    size_t first = piece_start(p->m, p->pieces, piece);
    size_t count = piece_start(p->m, p->pieces, piece + 1) - first;
    blas_trsm(CblasRight, count, p->n, p->a, p->c + first, p->m);
}

/* A (rows x n) = A L^-* */
static void divide_by_factor(run *call, size_t rows, size_t n, const scalar *l, scalar *a)
{
    double flops = MULTIPLY_ADD_FLOPS * (double)rows * (double)n * (double)n / 2;
    product p = {.m = rows, .n = n, .a = adjoint(l, n), .c = a, .pieces = piece_count(flops, rows)};
    run_parallel(call, p.pieces, flops + CALL_FLOPS, divide_piece, &p);
}

void matrix_cholesky_inverse(run *call, size_t n, const scalar *l, scalar *inverse)
{
    arena_mark mark = run_mark(call);
    scalar *half = matrix_new(call, n, n);
    matrix_identity(n, half);
    divide_by_factor(call, n, n, l, half);
    matrix_multiply(call, n, n, n, plain(half, n), adjoint(half, n), 0, inverse);
    run_release(call, mark);
}

/* One pass of Cholesky QR. Returns an estimate of the orthogonality that it lost,
 * eps cond(A)^2, with the columns' own lengths taken out of the condition number. */
static double orthonormalize_once(run *call, size_t rows, size_t columns, scalar *a,
                                  double *lengths)
{
    arena_mark mark = run_mark(call);
    scalar *gram = matrix_new(call, columns, columns);
    scalar *l = matrix_new(call, columns, columns);
    matrix_gram(call, columns, rows, adjoint(a, rows), gram);
    double shift = matrix_shifted_cholesky(call, columns, gram, 0, l);
    double loss = shift == 0 ? 0 : 1;
    for (size_t k = 0; k < columns; k++) {
        double pivot = real_part(l[k * (columns + 1)]);
        loss += 10 * DBL_EPSILON * real_part(gram[k * (columns + 1)]) / (pivot * pivot);
        if (lengths) {
            lengths[k] *= pivot;
        }
    }
    divide_by_factor(call, rows, columns, l, a);
    run_release(call, mark);
    return loss;
}

void matrix_orthonormalize(run *call, size_t rows, size_t columns, scalar *a, double tolerance,
                           double *lengths)
{
    for (size_t k = 0; lengths && k < columns; k++) {
        lengths[k] = 1;
    }
    for (int pass = 0; pass < 6; pass++) {
        double loss = orthonormalize_once(call, rows, columns, a, lengths);
        if (loss <= tolerance) {
            return;
        }
        /* Dependent columns need something to grow from. */
        if (loss >= 1) {
            vector_perturb(&call->random, rows * columns, DBL_EPSILON, a);
        }
    }
}
