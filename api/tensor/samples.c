/* Checks a table of samples at submit. Its tensor is built later, by moments.c. */
#include "api/tensor/moments.h"
#include "api/tensor/tensor.h"

#include <math.h>
#include <stdio.h>

/* Powers of ten within which sums of products neither overflow nor lose digits. */
enum { SAFE_DECADES = 280 };

bool check_table_size(decoder *in, size_t cells)
{
    return cells <= in->limits->entries ||
           problem_set(in->error, STATUS_TOO_LARGE, "too_many_entries",
                       "The input has more than the limit of %zu numbers. Use fewer rows or "
                       "columns, or have the limit raised.",
                       in->limits->entries);
}

static bool read_statistic(decoder *in)
{
    if (!option_given(in, OPT_STATISTIC)) {
        return refuse_option(in, OPT_STATISTIC, "missing_key",
                             "Samples need 'statistic': moment, central_moment or cumulant.");
    }
    if (!option_given(in, OPT_ORDER)) {
        return refuse_option(in, OPT_ORDER, "missing_key",
                             "Samples need 'order', such as 3 for skewness or 4 for kurtosis.");
    }
    in->job->statistic = (sample_statistic)(option_integer(in, OPT_STATISTIC) + 1);
    in->job->whiten = option_integer(in, OPT_WHITEN);
    return in->job->statistic != STATISTIC_CUMULANT || option_integer(in, OPT_ORDER) <= 4 ||
           refuse_option(in, OPT_ORDER, "invalid_value",
                         "A cumulant has order 2, 3 or 4. Lower 'order', or use central_moment.");
}

static bool check_magnitude(decoder *in, const moments *built)
{
    const request *job = in->job;
    double largest = 0;
    double smallest = INFINITY;
    for (size_t k = 0; k < built->lanes; k++) {
        double spread = isnan(built->spread[k]) ? INFINITY : built->spread[k];
        largest = fmax(largest, spread);
        smallest = spread > 0 ? fmin(smallest, spread) : smallest;
    }
    double decades =
        job->whiten ? fmax(log10(largest), -log10(smallest)) : fabs(log10(largest)) * job->order;
    return largest == 0 || decades <= SAFE_DECADES ||
           refuse(in, "not_finite",
                  "Samples of size %g have a statistic of order %d beyond double precision. "
                  "Rescale them%s.",
                  largest, job->order, job->whiten ? "" : ", or set 'whiten'");
}

static bool refuse_column(decoder *in, const moments *built, int column)
{
    const char *name = json_string_value(json_array_get(in->job->variables, (size_t)column));
    char label[80];
    if (name) {
        snprintf(label, sizeof label, "column '%.60s'", name);
    } else {
        snprintf(label, sizeof label, "column %d%s", column + 1,
                 option_given(in, OPT_COLUMNS) ? " of those selected" : "");
    }
    bool constant = built->spread[(size_t)column * field_parts(in->job->field)] == 0;
    return refuse_option(in, OPT_WHITEN, "singular_covariance",
                         "The covariance is singular: %s is %s. Leave it out with 'columns', or do "
                         "not whiten.",
                         label, constant ? "constant" : "a linear function of those before it");
}

static bool check_covariance(decoder *in, moments *built)
{
    const request *job = in->job;
    if (job->rows <= (size_t)job->dimension) {
        return refuse_option(in, OPT_WHITEN, "singular_covariance",
                             "The covariance is singular: %d columns need more than %zu rows. Put "
                             "one sample in each row, or do not whiten.",
                             job->dimension, job->rows);
    }
    if (built->lanes > MOST_WHITENED_LANES) {
        return refuse_option(in, OPT_WHITEN, "limit_exceeded",
                             "At most %zu columns can be whitened. Select fewer with 'columns'.",
                             MOST_WHITENED_LANES / field_parts(job->field));
    }
    int dependent;
    if (whitening_find(job, built, &dependent, NULL, NULL) != WARING_OK) {
        return problem_out_of_memory(in->error);
    }
    return dependent < 0 || refuse_column(in, built, dependent);
}

bool tensor_from_samples(decoder *in, array *table)
{
    request *job = in->job;
    double scale;
    if (!accept_format(in, FORMAT_SAMPLES) || !read_statistic(in) ||
        !accept_shape(in, (size_t)option_integer(in, OPT_ORDER), table->shape[1],
                      array_parts(table)) ||
        !check_table_size(in, table->count) || !check_finite(in, table, &scale)) {
        return false;
    }
    job->rows = table->shape[0];
    job->values = array_take(table);
    moments built = {0};
    bool ok = ((job->values && moments_measure(job, &built)) || problem_out_of_memory(in->error)) &&
              check_magnitude(in, &built) && (!job->whiten || check_covariance(in, &built));
    moments_free(&built);
    return ok;
}
