/* Order 2, where the best terms are those of an eigendecomposition.
 *
 * In the complex field it is Takagi's: T = A + iB has T conj(u) = s u, for u = x + iy,
 * just when (x, y) is an eigenvector of the real matrix [A B; B -A] with value s. */
#include "linear/eigen.h"
#include "start/starts.h"

/* The real matrix, with x and y interleaved so that an eigenvector reads as u. */
static double *real_form(const problem *p)
{
    size_t size = PARTS * p->n;
    double *matrix = RUN_NEW(p->call, double, size *size);
    memset(matrix, 0, size * size * sizeof *matrix);
    const scalar *entry = p->t.entries;
    for (size_t j = 0; j < p->n; j++) {
        scalar *column = (scalar *)(matrix + PARTS * j * size);
        for (size_t i = j; i < p->n; i++) {
            column[i] = p->t.scale * *entry++;
            if (IS_COMPLEX) {
                column[i + p->n] = scalar_of(imaginary_part(column[i]), -real_part(column[i]));
            }
        }
    }
    return matrix;
}

spectrum start_eigen(const problem *p, int rank, point *terms)
{
    size_t size = PARTS * p->n;
    spectrum found = {.rows = p->n, .columns = p->n, .norm = p->norm, .complete = true};
    found.values = RUN_NEW(p->call, double, p->n);
    arena_mark mark = run_mark(p->call);
    double *matrix = real_form(p);
    double *values = RUN_NEW(p->call, double, size);
    found.count = eigen_symmetric(p->call, size, matrix, values, true) ? (int)p->n : 0;
    terms->rank = 0;
    size_t low = 0;
    size_t high = size - 1;
    for (int i = 0; i < found.count; i++) {
        size_t next = !IS_COMPLEX && -values[low] > values[high] ? low++ : high--;
        found.values[i] = fabs(values[next]);
        if (i < rank && found.values[i] > 4 * DBL_EPSILON * p->norm) {
            terms->weights[terms->rank] = values[next];
            memcpy(point_vector(p, terms, terms->rank++), matrix + next * size,
                   size * sizeof *matrix);
        }
    }
    run_release(p->call, mark);
    return found;
}
