#include "start/projection.h"

#include "tensor/monomials.h"

enum { WIDEST_BLOCK = 96, SPLIT_ABOVE = 48, TILE = 64 };

projection projection_create(const problem *p, int degree, size_t width)
{
    const shape *form = &p->t.stairs->form;
    size_t rows = shape_count(form, degree);
    return (projection){.p = p,
                        .degree = degree,
                        .rows = rows,
                        .roots = shape_root_multiplicities(p->call, form, degree),
                        .basis = RUN_NEW(p->call, single, rows * (width + 1))};
}

VECTORISED void projection_set_basis(projection *onto, size_t width, const scalar *basis)
{
    onto->width = width;
    for (size_t j = 0; j < width; j++) {
        single *column = onto->basis + j * onto->rows;
        for (size_t k = 0; k < onto->rows; k++) {
            column[k] = (single)(onto->roots[k] * conjugate(basis[k + j * onto->rows]));
        }
    }
}

/* One thread's buffers, each with one row a vector. */
typedef struct scratch {
    scalar *coordinates, *gradient;
    scalar *tables, *derivatives; /* below the top degree */
    scalar *tile;                 /* of the top degree */
    single *powers, *projected;
} scratch;

typedef struct batch {
    const projection *onto;
    size_t count, per_task;
    const scalar *vectors;
    double *values;
    scalar *directions;  /* either these and the values, */
    scalar *coordinates; /* or these */
    scratch buffers[TEAM_MAX_THREADS];
} batch;

VECTORISED static void narrow(size_t count, const scalar *restrict from, single *restrict to)
{
    for (size_t k = 0; k < count; k++) {
        to[k] = (single)from[k];
    }
}

VECTORISED static void widen(size_t count, const single *restrict from, scalar *restrict to)
{
    for (size_t k = 0; k < count; k++) {
        to[k] = from[k];
    }
}

/* projected = the monomials times the basis: row i is (U* x_i^k)'. */
static void project(const projection *onto, const monomials *set, const scratch *s)
{
    monomials_fill(set, onto->degree - 1);
    for (size_t first = 0; first < onto->rows; first += TILE) {
        size_t end = min_size(first + TILE, onto->rows);
        monomials_extend(set, onto->degree, first, end, s->tile);
        narrow(set->count * (end - first), s->tile, s->powers + set->count * first);
    }
    blas_gemm_single(set->count, onto->width, onto->rows, s->powers, PLAIN, onto->basis, onto->rows,
                     s->projected);
}

/* The conjugate of the gradient of <x^k, U y>, for y the projection, over k. */
static void differentiate(const projection *onto, const monomials *set, const scratch *s)
{
    const shape *form = set->form;
    size_t count = set->count;
    for (size_t k = 0; IS_COMPLEX && k < count * onto->width; k++) {
        s->projected[k] = (single)conjugate(s->projected[k]);
    }
    blas_gemm_single(count, onto->rows, onto->width, s->projected, TRANSPOSED, onto->basis,
                     onto->rows, s->powers);
    vector_zero(count * (size_t)form->dimension, s->gradient);
    vector_zero(count * monomials_offset(form, onto->degree), s->derivatives);
    scalar *lower = s->derivatives + count * monomials_offset(form, onto->degree - 1);
    for (size_t first = 0; first < onto->rows; first += TILE) {
        size_t end = min_size(first + TILE, onto->rows);
        widen(count * (end - first), s->powers + count * first, s->tile);
        monomials_pull_back(set, onto->degree, first, end, s->tile, lower, s->gradient);
    }
    monomials_pull_back_all(set, onto->degree - 1, s->derivatives, s->gradient);
}

static void batch_task(void *context, int task, int thread)
{
    const batch *b = context;
    const projection *onto = b->onto;
    const scratch *s = &b->buffers[thread];
    size_t n = onto->p->n;
    size_t first = (size_t)task * b->per_task;
    size_t count = min_size(b->per_task, b->count - first);
    monomials set = {&onto->p->t.stairs->form, count, s->coordinates, false, s->tables};
    matrix_transpose(n, count, b->vectors + n * first, false, s->coordinates);
    project(onto, &set, s);
    if (b->coordinates) {
        for (size_t k = 0; k < count * onto->width; k++) {
            b->coordinates[(first + k % count) * onto->width + k / count] = s->projected[k];
        }
        return;
    }
    differentiate(onto, &set, s);
    scalar *directions = b->directions + n * first;
    matrix_transpose(count, n, s->gradient, true, directions);
    vector_scale(n * count, 1.0 / onto->degree, directions);
    for (size_t i = 0; i < count; i++) {
        b->values[first + i] =
            real_part(vector_dot(n, b->vectors + n * (first + i), directions + n * i));
    }
}

static void batch_run(batch *b)
{
    const projection *onto = b->onto;
    run *call = onto->p->call;
    size_t n = onto->p->n;
    size_t lower = monomials_offset(&onto->p->t.stairs->form, onto->degree);
    size_t pairs = (b->count + 2 * (size_t)WIDEST_BLOCK - 1) / (2 * (size_t)WIDEST_BLOCK);
    size_t parts = b->count > SPLIT_ABOVE ? 2 * pairs : 1;
    size_t rows = b->per_task = min_size(((b->count + parts - 1) / parts + 15) / 16 * 16, b->count);
    int tasks = (int)((b->count + rows - 1) / rows);
    double flops =
        MULTIPLY_ADD_FLOPS * (double)(b->count * onto->rows) * (double)(onto->width + 40);
    arena_mark mark = run_mark(call);
    for (int thread = 0; thread < run_thread_limit(call, tasks, flops); thread++) {
        b->buffers[thread] =
            (scratch){.coordinates = matrix_new(call, rows, n),
                      .gradient = matrix_new(call, rows, n),
                      .tables = matrix_new(call, rows, lower),
                      .derivatives = matrix_new(call, rows, lower),
                      .tile = matrix_new(call, rows, TILE),
                      .powers = RUN_NEW(call, single, rows * (onto->rows + 1)),
                      .projected = RUN_NEW(call, single, rows * (onto->width + 1))};
    }
    run_parallel(call, tasks, flops, batch_task, b);
    run_release(call, mark);
}

static void evaluate(void *context, int count, const int *ids, const scalar *vectors,
                     double *values, scalar *directions)
{
    (void)ids;
    batch b = {.onto = context, .count = (size_t)count, .vectors = vectors};
    b.values = values;
    b.directions = directions;
    batch_run(&b);
}

objective projection_objective(projection *onto, double tolerance, int max_steps)
{
    return (objective){evaluate, onto, tolerance, max_steps};
}

void projection_coordinates(const projection *onto, int count, const scalar *vectors,
                            scalar *coordinates)
{
    batch b = {.onto = onto, .count = (size_t)count, .vectors = vectors};
    b.coordinates = coordinates;
    batch_run(&b);
}
