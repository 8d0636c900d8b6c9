/* Newton's iteration, X <- (g X + X'^-1 / g) / 2 with g^2 = |X^-1| / |X|. Each X is a
 * well-conditioned matrix times a diagonal one if the first is, so it is inverted with columns of
 * unit length, and their units cost no accuracy. */
#include "api/tensor/polar.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <stdlib.h>

enum { MOST_STEPS = 60, COLUMNS_AT_ONCE = 256 };

/* Convergence is quadratic, so a step this short leaves only rounding. */
#define LAST_STEP 1e-8

typedef struct iteration {
    int n;
    double *x;
    double *factors; /* LU, of X with unit columns */
    double *inverse; /* X'^-1 */
    double *lengths; /* of X's columns */
    int *pivots;
    waring_callback poll;
    void *context;
} iteration;

static double *column(const iteration *step, double *matrix, int j)
{
    return matrix + (size_t)j * (size_t)step->n;
}

static waring_status invert(const iteration *step)
{
    int n = step->n;
    for (int j = 0; j < n; j++) {
        const double *from = column(step, step->x, j);
        step->lengths[j] = cblas_dnrm2(n, from, 1);
        for (int i = 0; i < n; i++) {
            column(step, step->factors, j)[i] = from[i] / step->lengths[j];
            column(step, step->inverse, j)[i] = i == j ? 1 / step->lengths[j] : 0;
        }
    }
    if (LAPACKE_dgetrf_work(LAPACK_COL_MAJOR, n, n, step->factors, n, step->pivots) != 0) {
        return WARING_ERROR_NUMERIC;
    }
    for (int first = 0; first < n; first += COLUMNS_AT_ONCE) {
        if (step->poll(NULL, step->context) != WARING_CONTINUE) {
            return WARING_ERROR_CANCELLED;
        }
        int count = n - first < COLUMNS_AT_ONCE ? n - first : COLUMNS_AT_ONCE;
        LAPACKE_dgetrs_work(LAPACK_COL_MAJOR, 'T', n, count, step->factors, n, step->pivots,
                            column(step, step->inverse, first), n);
    }
    return WARING_OK;
}

/* Gives the length of the step. */
static double average(const iteration *step)
{
    int count = step->n * step->n;
    double scale =
        sqrt(cblas_dnrm2(count, step->inverse, 1)) / sqrt(cblas_dnrm2(step->n, step->lengths, 1));
    double squares = 0;
    for (int k = 0; k < count; k++) {
        double next = (scale * step->x[k] + step->inverse[k] / scale) / 2;
        squares += (next - step->x[k]) * (next - step->x[k]);
        step->x[k] = next;
    }
    return sqrt(squares);
}

static waring_status iterate(const iteration *step)
{
    for (int k = 0; k < MOST_STEPS; k++) {
        waring_status status = invert(step);
        if (status != WARING_OK || average(step) <= LAST_STEP) {
            return status;
        }
    }
    return WARING_ERROR_NUMERIC;
}

waring_status polar_factor(double *b, int n, waring_callback poll, void *context)
{
    size_t size = (size_t)n;
    double *work = calloc(2 * size * size + size, sizeof *work);
    int *pivots = calloc(size, sizeof *pivots);
    waring_status status = WARING_ERROR_MEMORY;
    if (work && pivots) {
        double *inverse = work + size * size;
        status = iterate(
            &(iteration){n, b, work, inverse, inverse + size * size, pivots, poll, context});
    }
    free(work);
    free(pivots);
    return status;
}
