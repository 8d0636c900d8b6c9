/* Each step minimises the Rayleigh quotient over the span of x, the previous step
 * and the preconditioned residual. */
#include "refine/lobpcg.h"

#include "linear/eigen.h"

enum { WINDOW = 4 };
static const double SETTLED = 1e-3; /* relative fall over the window */

/* A vector and its image under H, kept in step. */
typedef struct pair {
    double *x, *image;
} pair;

static void pair_combine(size_t size, double a, pair from, double b, pair to)
{
    vector_combine(size, a, from.x, b, to.x);
    vector_combine(size, a, from.image, b, to.image);
}

/* Makes basis[count] a unit vector at right angles to the earlier ones, if it can. */
static bool extend_basis(size_t size, const pair *basis, int count)
{
    double before = vector_norm(size, basis[count].x);
    for (int k = 0; k < count; k++) {
        pair_combine(size, -vector_dot(size, basis[k].x, basis[count].x), basis[k], 1,
                     basis[count]);
    }
    double after = vector_norm(size, basis[count].x);
    if (!(after > 1e-7 * before)) {
        return false;
    }
    vector_scale(size, 1 / after, basis[count].x);
    vector_scale(size, 1 / after, basis[count].image);
    return true;
}

/* Moves basis[0] to the best vector in the span, and leaves the move in basis[2]. */
static bool rayleigh_ritz(run *call, size_t size, const pair *basis, int count)
{
    double small[9] = {0};
    double values[3];
    for (int j = 0; j < count; j++) {
        for (int i = j; i < count; i++) {
            small[i + j * count] = vector_dot(size, basis[i].x, basis[j].image);
        }
    }
    if (!eigen_hermitian(call, (size_t)count, small, values, true)) {
        return false;
    }
    pair_combine(size, small[1], basis[1], count == 3 ? small[2] : 0, basis[2]);
    pair_combine(size, 1, basis[2], small[0], basis[0]);
    return true;
}

/* One step from the eigenvalue estimate `value`. False if there is nowhere to go. */
static bool improve(run *call, const linear_map *h, const pair *basis, double value)
{
    size_t size = h->size;
    double *residual = basis[1].image;
    vector_copy(size, basis[0].image, residual);
    vector_add(size, -value, basis[0].x, residual);
    if (vector_norm(size, residual) <= 1e-6 * value) {
        return false;
    }
    h->precondition(h->context, residual, basis[1].x);
    vector_add(size, -vector_dot(size, basis[0].x, basis[1].x), basis[0].x, basis[1].x);
    h->apply(h->context, basis[1].x, basis[1].image);
    return extend_basis(size, basis, 1) &&
           rayleigh_ritz(call, size, basis, extend_basis(size, basis, 2) ? 3 : 2);
}

eigen_estimate lobpcg_smallest(run *call, const linear_map *h, double *x, int max_products,
                               double negligible)
{
    size_t size = h->size;
    arena_mark mark = run_mark(call);
    pair basis[3];
    for (int k = 0; k < 3; k++) {
        /* Each has room to be read as a complex matrix, spare column included. */
        basis[k] = (pair){k == 0 ? x : matrix_new(call, size, 2), matrix_new(call, size, 2)};
    }
    vector_zero(size, basis[2].x);
    vector_zero(size, basis[2].image);
    vector_normalize(size, x);
    h->apply(h->context, x, basis[0].image);
    double recent[WINDOW] = {0};
    eigen_estimate found = {0};
    for (int products = 0; !found.settled; products++) {
        found.value = vector_dot(size, x, basis[0].image) / vector_dot(size, x, x);
        double *oldest = &recent[products % WINDOW];
        found.settled = found.value <= negligible ||
                        (products >= WINDOW && *oldest - found.value <= SETTLED * found.value);
        *oldest = found.value;
        if (products >= max_products) {
            break;
        }
        found.settled = found.settled || !improve(call, h, basis, found.value);
    }
    run_release(call, mark);
    return found;
}

typedef struct factored {
    int size;
    const double *matrix;
    const double *factor;
} factored;

static void multiply_dense(const void *context, const double *x, double *out)
{
    const factored *f = context;
    cblas_dsymv(CblasColMajor, CblasLower, f->size, 1, f->matrix, f->size, x, 1, 0, out, 1);
}

static void solve_dense(const void *context, const double *x, double *out)
{
    const factored *f = context;
    vector_copy((size_t)f->size, x, out);
    cblas_dtrsv(CblasColMajor, CblasLower, PLAIN, CblasNonUnit, f->size, f->factor, f->size, out,
                1);
    cblas_dtrsv(CblasColMajor, CblasLower, TRANSPOSED, CblasNonUnit, f->size, f->factor, f->size,
                out, 1);
}

eigen_estimate lobpcg_smallest_dense(run *call, size_t size, const double *matrix, double *x,
                                     int max_products)
{
    arena_mark mark = run_mark(call);
    double *l = matrix_new(call, size, size);
    vector_copy(size * size, matrix, l);
    eigen_estimate found = {0, true};
    if (matrix_cholesky(call, size, l)) {
        factored f = {(int)size, matrix, l};
        linear_map h = {size, multiply_dense, solve_dense, &f};
        found = lobpcg_smallest(call, &h, x, max_products, 0);
    }
    run_release(call, mark);
    return found;
}
