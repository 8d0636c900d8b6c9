/* The mean of x^d over the samples x, straight into packed form; and cumulants from moments. */
#include "api/tensor/moments.h"

#include "api/decoder.h"

#include <cblas.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct accumulator {
    const request *job;
    moments *built;
    waring_callback poll;
    void *context;
    waring_error *error;
    double *centred, *whitened; /* a few rows */
    double *partial;            /* their tensor */
    double *second;             /* the packed second moment, for a cumulant of order 4 */
} accumulator;

static size_t doubles_in(const request *job, int order)
{
    return waring_packed_length(order, job->dimension) * field_parts(job->field);
}

static waring_status add_moment(accumulator *sums, int order, const waring_terms *rows, double *sum)
{
    waring_status status =
        waring_expand(order, rows, sums->partial, sums->poll, sums->context, sums->error);
    size_t count = doubles_in(sums->job, order);
    for (size_t k = 0; status == WARING_OK && k < count; k++) {
        sum[k] += sums->partial[k] / (double)sums->job->rows;
    }
    return status;
}

static waring_status add_rows(accumulator *sums, size_t first, size_t count)
{
    const request *job = sums->job;
    const moments *built = sums->built;
    if (sums->poll(NULL, sums->context) != WARING_CONTINUE) {
        return WARING_ERROR_CANCELLED;
    }
    centre_rows(job, built, first, count, sums->centred);
    waring_terms rows = {count, job->dimension, job->field, NULL, sums->centred};
    if (built->matrix) {
        int lanes = (int)built->lanes;
        cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, lanes, (int)count, lanes, 1,
                    built->matrix, lanes, sums->centred, lanes, 0, sums->whitened, lanes);
        rows.vectors = sums->whitened;
    }
    waring_status status = add_moment(sums, job->order, &rows, built->values);
    return status == WARING_OK && sums->second ? add_moment(sums, 2, &rows, sums->second) : status;
}

/* Takes the product of the second moments at (a, b) and (c, d), each sorted, off `entry`. */
static void subtract_pair(const accumulator *sums, double *entry, int a, int b, int c, int d)
{
    size_t n = (size_t)sums->job->dimension;
    size_t parts = field_parts(sums->job->field);
    const double *x = sums->second + ((size_t)a * (2 * n - (size_t)a - 1) / 2 + (size_t)b) * parts;
    const double *y = sums->second + ((size_t)c * (2 * n - (size_t)c - 1) / 2 + (size_t)d) * parts;
    entry[0] -= x[0] * y[0];
    if (parts == 2) {
        entry[0] += x[1] * y[1];
        entry[1] -= x[0] * y[1] + x[1] * y[0];
    }
}

/* k_ijkl = m_ijkl - m_ij m_kl - m_ik m_jl - m_il m_jk. Below order 4, k is the central moment. */
static void moment_to_cumulant(const accumulator *sums)
{
    double *entry = sums->built->values;
    int i[4] = {0};
    do {
        subtract_pair(sums, entry, i[0], i[1], i[2], i[3]);
        subtract_pair(sums, entry, i[0], i[2], i[1], i[3]);
        subtract_pair(sums, entry, i[0], i[3], i[1], i[2]);
        entry += field_parts(sums->job->field);
    } while (waring_index_next(4, sums->job->dimension, i));
}

static waring_status accumulate(accumulator *sums)
{
    const request *job = sums->job;
    size_t step = rows_at_once(job);
    bool cumulant = job->statistic == STATISTIC_CUMULANT && job->order == 4;
    sums->built->values = allocate_doubles(doubles_in(job, job->order));
    sums->partial = allocate_doubles(doubles_in(job, job->order));
    sums->centred = allocate_doubles(2 * step * sums->built->lanes);
    sums->second = cumulant ? allocate_doubles(doubles_in(job, 2)) : NULL;
    if (!sums->built->values || !sums->partial || !sums->centred || (cumulant && !sums->second)) {
        return WARING_ERROR_MEMORY;
    }
    sums->whitened = sums->centred + step * sums->built->lanes;
    waring_status status = WARING_OK;
    for (size_t first = 0; status == WARING_OK && first < job->rows; first += step) {
        status = add_rows(sums, first, job->rows - first < step ? job->rows - first : step);
    }
    if (status == WARING_OK && cumulant) {
        moment_to_cumulant(sums);
    }
    return status;
}

waring_status moments_build(const request *job, moments *built, waring_callback poll, void *context,
                            waring_error *error)
{
    waring_status status = moments_measure(job, built) ? WARING_OK : WARING_ERROR_MEMORY;
    if (status == WARING_OK && job->whiten) {
        int dependent;
        status = whitening_find(job, built, &dependent, poll, context);
        if (status == WARING_ERROR_NUMERIC || dependent >= 0) {
            status = WARING_ERROR_NUMERIC;
            snprintf(error->message, sizeof error->message,
                     "The covariance is too near singular to whiten. Use fewer columns.");
        }
    }
    accumulator sums = {job, built, poll, context, .error = error};
    if (status == WARING_OK) {
        status = accumulate(&sums);
    }
    free(sums.centred);
    free(sums.partial);
    free(sums.second);
    error->status = status;
    return status;
}

void moments_free(moments *built)
{
    free(built->mean);
    free(built->spread);
    free(built->matrix);
    free(built->values);
}

double moments_memory_estimate(const request *job)
{
    double lanes = (double)job->dimension * (double)field_parts(job->field);
    double doubles = (double)doubles_in(job, job->order) + (double)doubles_in(job, 2) +
                     2 * lanes * (double)(rows_at_once(job) + 4) +
                     (job->whiten ? 4 * lanes * lanes : 0);
    return 8 * doubles +
           (double)waring_expand_memory_estimate(job->order, job->dimension, job->field);
}
