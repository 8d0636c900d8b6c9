#include "result/tidy.h"

#include "refine/gram.h"
#include "start/ascent.h"

static const double PARALLEL = 1 - 1e-14; /* |v_i* v_j|^2 */
static const double NEGLIGIBLE = 1e-13;   /* of the tensor's norm */
static const double TIE = 1e-6;

/* Folds the last term into an earlier one on the same line, if there is one. */
static bool merge_into_earlier(const problem *p, point *terms, int term)
{
    for (int i = 0; i < term; i++) {
        scalar overlap = vector_dot(p->n, point_vector(p, terms, i), point_vector(p, terms, term));
        if (squared(overlap) >= PARALLEL) {
            point_set_weight(p, terms, i,
                             terms->weights[i] +
                                 terms->weights[term] * integer_power(overlap, p->order));
            return true;
        }
    }
    return false;
}

/* Makes `shorter` the candidate's terms, if it is as good. */
static void adopt_if_as_good(const problem *p, point *shorter, candidate *c)
{
    if (shorter->rank == c->terms.rank || shorter->rank == 0) {
        return;
    }
    double residual = products_residual(p->call, p->t, shorter, NULL);
    if (residual <= c->residual + 2 * problem_rounding(p, shorter)) {
        point_copy(p, shorter, &c->terms);
        gram g = gram_create(p, &c->terms);
        c->residual = residual;
        c->cancellation = gram_cancellation(p, &g, NULL);
        c->condition = NAN;
    }
}

void tidy_drop_needless(const problem *p, candidate *c)
{
    arena_mark mark = run_mark(p->call);
    point shorter = point_create(p, c->terms.rank);
    point_copy(p, &c->terms, &shorter);
    for (int i = shorter.rank - 1; i >= 0; i--) {
        if (merge_into_earlier(p, &shorter, i) ||
            fabs(shorter.weights[i]) <= NEGLIGIBLE * p->norm) {
            point_remove(p, &shorter, i);
        }
    }
    adopt_if_as_good(p, &shorter, c);
    run_release(p->call, mark);
}

static scalar largest_entry(size_t n, const scalar *v)
{
    double largest = 0;
    for (size_t k = 0; k < n; k++) {
        largest = fmax(largest, squared(v[k]));
    }
    size_t first = 0;
    while (first + 1 < n && squared(v[first]) < (1 - TIE) * largest) {
        first++;
    }
    return v[first];
}

static void fix_freedom(const problem *p, double *weight, scalar *v)
{
    scalar entry = largest_entry(p->n, v);
    if (!IS_COMPLEX) {
        bool odd = p->order % 2;
        if (odd ? *weight < 0 : real_part(entry) < 0) {
            vector_scale(p->n, -1, v);
            *weight = odd ? -*weight : *weight;
        }
        return;
    }
    /* Turning v by pi/d changes the term's sign, and by twice that, nothing. */
    double sector = 2 * M_PI / p->order;
    double turn = *weight < 0 ? sector / 2 : 0;
    double angle = atan2(imaginary_part(entry), real_part(entry)) + turn;
    turn -= sector * ceil(angle / sector - 0.5 - TIE);
    vector_scale(p->n, scalar_of(cos(turn), sin(turn)), v);
    *weight = fabs(*weight);
}

void tidy_normal_form(const problem *p, point *terms)
{
    arena_mark mark = run_mark(p->call);
    point unsorted = point_create(p, terms->rank);
    point_copy(p, terms, &unsorted);
    for (int i = 0; i < terms->rank; i++) {
        terms->weights[i] = fabs(terms->weights[i]);
    }
    const int *order = order_by_value(p->call, terms->rank, terms->weights);
    for (int i = 0; i < terms->rank; i++) {
        terms->weights[i] = unsorted.weights[order[i]];
        vector_copy(p->n, point_vector(p, &unsorted, order[i]), point_vector(p, terms, i));
        fix_freedom(p, &terms->weights[i], point_vector(p, terms, i));
    }
    run_release(p->call, mark);
}
