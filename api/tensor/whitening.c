/* The symmetric inverse square root of the covariance C.
 *
 * Columns may be in units that differ by many powers of ten, which an eigensolver on C would lose.
 * So write C = B'B with B = R D, where D holds the columns' spreads and R is the Cholesky factor of
 * the rest. The polar form B = Q H has H = C^(1/2), so C^(-1/2) = D^-1 R^-1 Q. */
#include "api/decoder.h"
#include "api/json_write.h"
#include "api/tensor/moments.h"
#include "api/tensor/polar.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <stdlib.h>

/* A column is dependent if those before it leave less than this share of its variance. */
#define LEAST_NEW_VARIANCE 1e-11

size_t rows_at_once(const request *job)
{
    enum { ROWS = 2048 };
    return job->rows < ROWS ? job->rows : ROWS;
}

static void find_mean(const request *job, moments *built)
{
    /* Measured from the first row, so that a constant column's mean is exact. */
    const double *origin = job->values;
    double share = 1 / (double)job->rows;
    for (size_t row = 1; row < job->rows; row++) {
        const double *sample = job->values + row * built->lanes;
        for (size_t k = 0; k < built->lanes; k++) {
            built->mean[k] += (sample[k] - origin[k]) * share;
        }
    }
    for (size_t k = 0; k < built->lanes; k++) {
        built->mean[k] += origin[k];
    }
}

bool moments_measure(const request *job, moments *built)
{
    size_t lanes = built->lanes = (size_t)job->dimension * field_parts(job->field);
    double *mean = built->mean = calloc(lanes, sizeof *mean);
    double *spread = built->spread = calloc(lanes, sizeof *spread);
    if (!mean || !spread) {
        return false;
    }
    if (job->whiten || job->statistic != STATISTIC_MOMENT) {
        find_mean(job, built);
    }
    for (size_t row = 0; row < job->rows; row++) {
        for (size_t k = 0; k < lanes; k++) {
            double distance = fabs(job->values[row * lanes + k] - mean[k]);
            spread[k] = distance < spread[k] ? spread[k] : distance;
        }
    }
    for (size_t k = 0; job->field == WARING_COMPLEX && k < lanes; k += 2) {
        spread[k] = spread[k + 1] = fmax(spread[k], spread[k + 1]);
    }
    return true;
}

void centre_rows(const request *job, const moments *built, size_t first, size_t count, double *out)
{
    size_t lanes = built->lanes;
    for (size_t row = 0; row < count; row++) {
        for (size_t k = 0; k < lanes; k++) {
            out[row * lanes + k] = job->values[(first + row) * lanes + k] - built->mean[k];
        }
    }
}

/* From the covariance of real and imaginary parts to the Hermitian one, a + bi as [a -b; b a]. */
static void make_hermitian(double *c, size_t n)
{
    for (size_t j = 0; j < n; j += 2) {
        for (size_t i = 0; i <= j; i += 2) {
            double *block = c + j * n + i;
            double imaginary = i < j ? block[1] - block[n] : 0;
            block[0] = block[n + 1] = block[0] + block[n + 1];
            block[1] = imaginary;
            block[n] = -imaginary;
        }
    }
}

/* The upper triangle, by columns, of the covariance of the samples over their spreads. */
static waring_status scaled_covariance(const request *job, const moments *built, double *c,
                                       waring_callback poll, void *context)
{
    size_t n = built->lanes;
    size_t step = rows_at_once(job);
    double *rows = calloc(step * n, sizeof *rows);
    waring_status status = rows ? WARING_OK : WARING_ERROR_MEMORY;
    for (size_t first = 0; status == WARING_OK && first < job->rows; first += step) {
        size_t count = job->rows - first < step ? job->rows - first : step;
        centre_rows(job, built, first, count, rows);
        for (size_t row = 0; row < count; row++) {
            for (size_t k = 0; k < n; k++) {
                rows[row * n + k] /= built->spread[k] > 0 ? built->spread[k] : 1;
            }
        }
        cblas_dsyrk(CblasColMajor, CblasUpper, CblasNoTrans, (int)n, (int)count,
                    1 / (double)job->rows, rows, (int)n, 1, c, (int)n);
        if (poll && poll(NULL, context) != WARING_CONTINUE) {
            status = WARING_ERROR_CANCELLED;
        }
    }
    free(rows);
    if (job->field == WARING_COMPLEX) {
        make_hermitian(c, n);
    }
    return status;
}

/* Replaces c by its Cholesky factor R. Gives the first dependent lane, or -1. */
static int factorise(double *c, int n, double *variance)
{
    cblas_dcopy(n, c, n + 1, variance, 1);
    int failed = LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'U', n, c, n);
    for (int k = 0; k < (failed > 0 ? failed - 1 : n); k++) {
        double pivot = c[(size_t)k * (size_t)(n + 1)];
        if (!(pivot * pivot > LEAST_NEW_VARIANCE * variance[k])) {
            return k;
        }
    }
    return failed - 1;
}

static waring_status inverse_root(moments *built, const double *r, waring_callback poll,
                                  void *context)
{
    size_t n = built->lanes;
    int size = (int)n;
    const double *spread = built->spread;
    double *w = built->matrix = calloc(n * n, sizeof *w);
    if (!w) {
        return WARING_ERROR_MEMORY;
    }
    for (size_t j = 0; j < n; j++) {
        for (size_t i = 0; i <= j; i++) {
            w[j * n + i] = r[j * n + i] * spread[j];
        }
    }
    waring_status status = polar_factor(w, size, poll, context);
    if (status != WARING_OK) {
        return status;
    }
    cblas_dtrsm(CblasColMajor, CblasLeft, CblasUpper, CblasNoTrans, CblasNonUnit, size, size, 1, r,
                size, w, size);
    /* Of two mirrored entries, the one divided by the larger spread has the smaller error. */
    for (size_t j = 0; j < n; j++) {
        for (size_t i = 0; i <= j; i++) {
            w[j * n + i] = w[i * n + j] =
                spread[j] >= spread[i] ? w[i * n + j] / spread[j] : w[j * n + i] / spread[i];
        }
    }
    return WARING_OK;
}

waring_status whitening_find(const request *job, moments *built, int *dependent,
                             waring_callback poll, void *context)
{
    size_t n = built->lanes;
    double *c = calloc(n * n + n, sizeof *c);
    waring_status status =
        c ? scaled_covariance(job, built, c, poll, context) : WARING_ERROR_MEMORY;
    *dependent = -1;
    if (status == WARING_OK) {
        int lane = factorise(c, (int)n, c + n * n);
        if (lane >= 0) {
            *dependent = lane / (int)field_parts(job->field);
        } else if (poll) {
            status = inverse_root(built, c, poll, context);
        }
    }
    free(c);
    return status;
}

void whitening_write(buffer *out, const request *job, const moments *built)
{
    size_t n = (size_t)job->dimension;
    size_t parts = field_parts(job->field);
    double *matrix = calloc(n * built->lanes, sizeof *matrix);
    if (!matrix) {
        out->failed = true;
        return;
    }
    /* Row 2i of the real form holds (a, -b) for each a + bi. */
    for (size_t i = 0; i < n; i++) {
        for (size_t k = 0; k < built->lanes; k++) {
            double value = built->matrix[i * parts * built->lanes + k];
            matrix[i * built->lanes + k] = k % parts ? -value : value;
        }
    }
    json_put_vector(out, "{\"mean\":", built->mean, n, parts);
    json_put_matrix(out, ",\"matrix\":", matrix, n, n, parts);
    buffer_add_text(out, "}");
    free(matrix);
}
