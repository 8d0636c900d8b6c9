/* Moments, cumulants and whitening of a table of samples.
 *
 * A complex table is treated as a real one of twice the width wherever that gives the same
 * answer. A "lane" is one column of that real table. */
#ifndef API_MOMENTS_H
#define API_MOMENTS_H

#include "api/request.h"

/* Keeps each factorisation short enough for a cancel. No tensor of order 3 that fits is as wide. */
enum { MOST_WHITENED_LANES = 1500 };

typedef struct moments {
    size_t lanes;
    double *mean;   /* of each lane; zero if the statistic is not centred */
    double *spread; /* the largest distance from it, the same for both parts of a column */
    double *matrix; /* lanes x lanes, symmetric: the whitening; or NULL */
    double *values; /* the packed tensor */
} moments;

void moments_free(moments *built);

/* Makes the request's tensor, a few rows at a time. Free `built` whether or not it succeeds. */
waring_status moments_build(const request *job, moments *built, waring_callback poll, void *context,
                            waring_error *error);

double moments_memory_estimate(const request *job);

/* ---- whitening.c ---- */

/* Sets `lanes`, `mean` and `spread`. False without memory. */
bool moments_measure(const request *job, moments *built);

/* Writes `count` rows, from `first`, less their mean. */
void centre_rows(const request *job, const moments *built, size_t first, size_t count, double *out);

/* How many rows to take at a time. */
size_t rows_at_once(const request *job);

/* After moments_measure, gives the first column that depends on those before it, or -1 in
 * `dependent`. If none does and `poll` is given, also sets `matrix`. */
waring_status whitening_find(const request *job, moments *built, int *dependent,
                             waring_callback poll, void *context);

/* {"mean", "matrix"}: a whitened sample is matrix * (sample - mean). */
void whitening_write(buffer *out, const request *job, const moments *built);

#endif
