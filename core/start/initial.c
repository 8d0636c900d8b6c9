/* The warm start. */
#include "refine/gram.h"
#include "start/starts.h"

/* Weights further than this from the tensor's scale are from another problem. */
static const double PLAUSIBLE = 1e8;

/* Reads a vector of any scale, and returns its length. */
static double read_unit_vector(const problem *p, const waring_terms *initial, size_t term,
                               scalar *v)
{
    size_t parts = initial->field == WARING_COMPLEX ? 2 : 1;
    const double *row = initial->vectors + term * p->n * parts;
    double largest = DBL_MIN;
    for (size_t k = 0; k < p->n * parts; k++) {
        largest = fmax(largest, fabs(row[k]));
    }
    for (size_t k = 0; k < p->n; k++) {
        v[k] = scalar_of(row[k * parts] / largest, parts == 2 ? row[k * parts + 1] / largest : 0);
    }
    return largest * vector_normalize(p->n, v);
}

void start_initial(const problem *p, const waring_terms *initial, point *terms)
{
    terms->rank = (int)initial->rank;
    for (int i = 0; i < terms->rank; i++) {
        double length = read_unit_vector(p, initial, (size_t)i, point_vector(p, terms, i));
        double weight = initial->weights ? initial->weights[i] : 1;
        terms->weights[i] = weight * p->t.scale * pow(length, p->order);
    }
    double size = point_weight_norm(terms) / p->norm;
    if (terms->rank > 0 && !(size > 1 / PLAUSIBLE && size < PLAUSIBLE)) {
        gram_fit_weights(p, terms);
    }
}
