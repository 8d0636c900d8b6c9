/* One sweep serves every product. For each block of the staircase it may form the
 * model, compare it with the entries, and push the block back through the monomials
 * to get a gradient. Blocks stay in cache, and so does the widest table, which is
 * made a tile at a time.
 *
 * The tables hold monomials of v, not of conj(v): blocks are conjugated on the way
 * in and gradients on the way out.
 *
 * Every GEMM is real, since OpenBLAS has kernels for small real matrices that need no
 * packing. A complex A B is [A_1, iA_1, A_2, iA_2, ...] times B's parts, for the same
 * flops; the tile's buffers hold such pairs of columns. */
#include "tensor/products.h"

#include "linear/matrix.h"
#include "tensor/monomials.h"

enum { PREFETCHED_ROWS = 3, LEAST_ROWS = 12 };
enum { LARGEST_UNPACKED_GEMM = 1000000 }; /* multiply-adds, in OpenBLAS */

typedef enum sweep_kind {
    SWEEP_NORM,
    SWEEP_NORM_AND_GRADIENT,
    SWEEP_WRITE_RESIDUAL,
    SWEEP_ADD_MODEL,
    SWEEP_CONTRACT,
    SWEEP_EVALUATE
} sweep_kind;

/* One thread's buffers. Terms run down the columns unless noted. */
typedef struct scratch {
    scalar *right;    /* the tile's monomials */
    scalar *weighted; /* their transpose, times the weights */
    scalar *by_right; /* derivatives by them */
    scalar *left;     /* the block's left monomials, times the pivot's coordinate */
    scalar *by_left;  /* derivatives by those */
    scalar *block;    /* one column a row of the rectangle */
    double *squares;  /* sums of m |R|^2, one a column, so that the loop has no reduction */
} scratch;

typedef struct sweep {
    sweep_kind kind;
    tensor t;
    const double *weights; /* NULL without a model */
    scalar *output;
    size_t rank;
    monomials left, right;
    scratch buffers[TEAM_MAX_THREADS];
    /* Each part's private derivatives: by the coordinates, the left tables, the right. */
    scalar *sums;
    size_t left_offset, right_offset, sums_size;
    double squares[STAIRCASE_MAX_PARTS];
} sweep;

/* Rows of one pivot's rectangle, within one tile of columns. */
typedef struct block {
    int pivot;
    size_t row, rows;
    size_t column, columns;
    size_t tile, tile_width;
} block;

static bool has_gradient(const sweep *s)
{
    return s->kind == SWEEP_NORM_AND_GRADIENT || s->kind == SWEEP_CONTRACT;
}

static bool has_sums(const sweep *s)
{
    return has_gradient(s) || s->kind == SWEEP_EVALUATE;
}

/* row = conj(m R), where R = row - scale * entries and m = factor * factors. */
static inline void weigh_residual(size_t n, const scalar *restrict entries, double scale,
                                  double row_factor, const double *restrict factors,
                                  scalar *restrict row, double *restrict squares)
{
    for (size_t k = 0; k < n; k++) {
        scalar residual = row[k] - scale * entries[k];
        double multiplicity = row_factor * factors[k];
        squares[k] += multiplicity * squared(residual);
        row[k] = multiplicity * conjugate(residual);
    }
}

static inline void weigh_entries(size_t n, const scalar *restrict entries, double scale,
                                 double row_factor, const double *restrict factors,
                                 scalar *restrict row)
{
    for (size_t k = 0; k < n; k++) {
        row[k] = row_factor * factors[k] * conjugate(scale * entries[k]);
    }
}

/* Rows are short runs, far apart, which the processor does not see coming. */
static inline void prefetch_row(const sweep *s, const block *b, size_t row)
{
    enum { PER_CACHE_LINE = 64 / sizeof(scalar) };
    if (row < b->rows && s->t.entries) {
        const scalar *entries =
            s->t.entries + staircase_position(s->t.stairs, b->pivot, b->row + row, b->column);
        for (size_t k = 0; k < b->columns; k += PER_CACHE_LINE) {
            __builtin_prefetch(entries + k, 0, 2);
        }
    }
}

/* Does the sweep's work on each entry of the block. */
VECTORISED static void visit_entries(const sweep *s, const block *b, const scratch *buffers)
{
    const staircase *stairs = s->t.stairs;
    for (size_t k = 0; k < b->rows; k++) {
        prefetch_row(s, b, k + PREFETCHED_ROWS);
        size_t position = staircase_position(stairs, b->pivot, b->row + k, b->column);
        const double *factors = staircase_column_factors(stairs, b->pivot, b->row + k, b->column);
        double row_factor = stairs->row_factors[b->row + k];
        scalar *row = buffers->block + k * b->columns;
        if (s->kind == SWEEP_ADD_MODEL) {
            vector_add(b->columns, 1, row, s->output + position);
        } else if (s->kind == SWEEP_WRITE_RESIDUAL) {
            vector_add(b->columns, -s->t.scale, s->t.entries + position, row);
            vector_copy(b->columns, row, s->output + position);
        } else if (s->weights) {
            weigh_residual(b->columns, s->t.entries + position, s->t.scale, row_factor, factors,
                           row, buffers->squares);
        } else {
            weigh_entries(b->columns, s->t.entries + position, s->t.scale, row_factor, factors,
                          row);
        }
    }
}

/* C += A B (or C = A B), on the parts of the arrays. Sizes and strides count doubles. */
static void real_gemm(size_t m, size_t n, size_t k, const scalar *a, size_t a_stride, factor b,
                      bool add, scalar *c)
{
    cblas_dgemm(CblasColMajor, PLAIN, b.form, (int)m, (int)n, (int)k, 1, (const double *)a,
                (int)a_stride, (const double *)b.data, (int)b.stride, add, (double *)c, (int)m);
}

static void sweep_block(const sweep *s, const block *b, const scratch *buffers, scalar *sums)
{
    const staircase *stairs = s->t.stairs;
    size_t r = s->rank;
    size_t terms = PARTS * r;
    size_t columns = PARTS * b->columns;
    size_t skip = b->column - b->tile;
    const scalar *pivot = s->left.coordinates + r * (size_t)b->pivot;
    size_t left_at = r * (monomials_offset(&stairs->form, stairs->left_degree) + b->row);
    for (size_t k = 0; k < PREFETCHED_ROWS; k++) {
        prefetch_row(s, b, k);
    }
    monomials_multiply(r, b->rows, pivot, s->left.tables + left_at, buffers->left);
    if (s->weights) {
        real_gemm(columns, b->rows, terms, buffers->weighted + skip, PARTS * b->tile_width,
                  plain(buffers->left, terms), false, buffers->block);
    }
    visit_entries(s, b, buffers);
    if (has_gradient(s)) {
        real_gemm(terms, columns, b->rows, buffers->left, terms,
                  transposed(buffers->block, columns), true, buffers->by_right + terms * skip);
    }
    if (has_sums(s)) {
        real_gemm(terms, b->rows, columns, buffers->right + terms * skip, terms,
                  plain(buffers->block, columns), false, buffers->by_left);
        monomials_multiply_back(r, b->rows, pivot, s->left.tables + left_at, buffers->by_left,
                                sums + s->left_offset + left_at, sums + r * (size_t)b->pivot);
    }
}

static void sweep_step(const sweep *s, staircase_step step, const scratch *buffers, scalar *sums)
{
    const staircase *stairs = s->t.stairs;
    size_t end = staircase_tile_end(stairs, step.column);
    size_t first = staircase_first_column(stairs, step.pivot);
    block b = {.pivot = step.pivot, .tile = step.column, .tile_width = end - step.column};
    b.column = first > b.tile ? first : b.tile;
    b.columns = end - b.column;
    size_t rows = shape_count(&stairs->form, stairs->left_degree);
    size_t unpacked = LARGEST_UNPACKED_GEMM / (PARTS * b.columns * PARTS * s->rank) / 6 * 6;
    size_t height = unpacked >= LEAST_ROWS ? min_size(unpacked, STAIRCASE_ROWS) : STAIRCASE_ROWS;
    for (b.row = staircase_first_row(stairs, b.pivot); b.row < rows; b.row += b.rows) {
        b.rows = min_size(height, rows - b.row);
        sweep_block(s, &b, buffers, sums);
    }
}

/* Spreads columns a_k out to the pairs a_k, i a_k. */
VECTORISED static void make_pairs(size_t rows, size_t columns, scalar *a)
{
    for (size_t k = columns; IS_COMPLEX && k-- > 0;) {
        const scalar *restrict column = a + k * rows;
        scalar *restrict turned = a + (2 * k + 1) * rows;
        for (size_t i = 0; i < rows; i++) {
            turned[i] = scalar_of(-imaginary_part(column[i]), real_part(column[i]));
        }
        memmove(turned - rows, column, rows * sizeof *a);
    }
}

/* Gathers pairs of columns x, y into x + iy. */
static void join_pairs(size_t rows, size_t columns, scalar *a)
{
    for (size_t k = 0; IS_COMPLEX && k < columns; k++) {
        memmove(a + k * rows, a + 2 * k * rows, rows * sizeof *a);
        vector_add(rows, scalar_of(0, 1), a + (2 * k + 1) * rows, a + k * rows);
    }
}

static void open_tile(const sweep *s, size_t first, size_t end, const scratch *buffers)
{
    size_t width = end - first;
    monomials_extend(&s->right, s->t.stairs->right_degree, first, end, buffers->right);
    if (s->weights) {
        matrix_transpose(s->rank, width, buffers->right, false, buffers->weighted);
        for (size_t i = 0; i < s->rank; i++) {
            vector_scale(width, s->weights[i], buffers->weighted + i * width);
        }
        make_pairs(width, s->rank, buffers->weighted);
    }
    if (has_sums(s)) {
        make_pairs(s->rank, width, buffers->right);
    }
    if (has_gradient(s)) {
        vector_zero(s->rank * PARTS * width, buffers->by_right);
    }
}

static void close_tile(const sweep *s, size_t first, size_t end, const scratch *buffers,
                       scalar *sums)
{
    int degree = s->t.stairs->right_degree;
    if (has_gradient(s)) {
        scalar *lower =
            sums + s->right_offset + s->rank * monomials_offset(s->right.form, degree - 1);
        join_pairs(s->rank, end - first, buffers->by_right);
        monomials_pull_back(&s->right, degree, first, end, buffers->by_right, lower, sums);
    }
}

static size_t widest_tile(const sweep *s)
{
    return staircase_tile_end(s->t.stairs, 0);
}

static void sweep_part(void *context, int part, int thread)
{
    sweep *s = context;
    const staircase *stairs = s->t.stairs;
    const scratch *buffers = &s->buffers[thread];
    scalar *sums = s->sums + (size_t)part * s->sums_size;
    vector_zero(s->sums_size, sums);
    memset(buffers->squares, 0, widest_tile(s) * sizeof(double));
    staircase_step step = stairs->parts[part];
    staircase_step stop = stairs->parts[part + 1];
    while (step.column < stop.column || step.pivot < stop.pivot) {
        size_t tile = step.column;
        size_t end = staircase_tile_end(stairs, tile);
        open_tile(s, tile, end, buffers);
        while (step.column == tile && (tile < stop.column || step.pivot < stop.pivot)) {
            sweep_step(s, step, buffers, sums);
            step = staircase_next(stairs, step);
        }
        close_tile(s, tile, end, buffers, sums);
    }
    double total = 0;
    for (size_t k = 0; k < widest_tile(s); k++) {
        total += buffers->squares[k];
    }
    s->squares[part] = total;
}

static scratch scratch_create(run *call, const sweep *s)
{
    size_t r = s->rank;
    size_t width = widest_tile(s);
    size_t rows = min_size(STAIRCASE_ROWS, shape_count(s->left.form, s->t.stairs->left_degree));
    return (scratch){.right = matrix_new(call, r, PARTS * width),
                     .weighted = matrix_new(call, width, PARTS * r),
                     .by_right = matrix_new(call, r, PARTS * width),
                     .left = matrix_new(call, r, rows),
                     .by_left = matrix_new(call, r, rows),
                     .block = matrix_new(call, width, rows),
                     .squares = RUN_NEW(call, double, width)};
}

static void prepare_tables(run *call, sweep *s, const scalar *vectors)
{
    const staircase *stairs = s->t.stairs;
    const shape *form = &stairs->form;
    size_t r = s->rank;
    size_t n = (size_t)form->dimension;
    size_t left_columns = monomials_offset(form, stairs->left_degree + 1);
    size_t right_columns = monomials_offset(form, stairs->right_degree);
    scalar *coordinates = matrix_new(call, r, n);
    matrix_transpose(n, r, vectors, false, coordinates);
    s->left = (monomials){form, r, coordinates, true, matrix_new(call, r, left_columns)};
    s->right = (monomials){form, r, coordinates, false, matrix_new(call, r, right_columns)};
    monomials_fill(&s->left, stairs->left_degree);
    monomials_fill(&s->right, stairs->right_degree - 1);
    s->left_offset = r * n;
    s->right_offset = s->left_offset + r * left_columns;
    s->sums_size = has_sums(s) ? s->right_offset + r * right_columns : 0;
    s->sums = matrix_new(call, s->sums_size, (size_t)stairs->part_count);
    run_spend(call, 40.0 * PARTS * (double)(r * (left_columns + right_columns)));
}

/* Runs the sweep, and leaves the derivatives' total in the first part's sums. */
static void sweep_run(run *call, sweep *s, const scalar *vectors)
{
    const staircase *stairs = s->t.stairs;
    prepare_tables(call, s, vectors);
    int passes = (s->weights != NULL) + has_gradient(s) + has_sums(s);
    double entries = (double)shape_count(&stairs->form, stairs->form.order);
    /* Thin products and small blocks run below GEMM's rate. */
    double flops = MULTIPLY_ADD_FLOPS * passes * entries * (double)(s->rank + 8) +
                   1e4 * stairs->form.dimension;
    for (int thread = 0; thread < run_thread_limit(call, stairs->part_count, flops); thread++) {
        s->buffers[thread] = scratch_create(call, s);
    }
    run_parallel(call, stairs->part_count, flops, sweep_part, s);
    for (int part = 1; part < stairs->part_count; part++) {
        vector_add(s->sums_size, 1, s->sums + (size_t)part * s->sums_size, s->sums);
        s->squares[0] += s->squares[part];
    }
}

/* A contraction in d-1 modes is the polynomial's gradient over d. */
static void collect_contractions(const sweep *s, scalar *contractions)
{
    const staircase *stairs = s->t.stairs;
    size_t n = (size_t)stairs->form.dimension;
    monomials_pull_back_all(&s->left, stairs->left_degree, s->sums + s->left_offset, s->sums);
    monomials_pull_back_all(&s->right, stairs->right_degree - 1, s->sums + s->right_offset,
                            s->sums);
    matrix_transpose(s->rank, n, s->sums, true, contractions);
    vector_scale(n * s->rank, 1.0 / stairs->form.order, contractions);
}

/* Only the header is set: the rest is large, and sweep_run fills it in. */
static void sweep_open(sweep *s, sweep_kind kind, tensor t, int rank, const double *weights)
{
    s->kind = kind;
    s->t = t;
    s->rank = (size_t)rank;
    s->weights = weights;
    s->output = NULL;
}

double products_residual(run *call, tensor t, const point *model, scalar *contractions)
{
    arena_mark mark = run_mark(call);
    sweep s;
    sweep_open(&s, contractions ? SWEEP_NORM_AND_GRADIENT : SWEEP_NORM, t, model->rank,
               model->weights);
    sweep_run(call, &s, model->vectors);
    if (contractions) {
        collect_contractions(&s, contractions);
    }
    run_release(call, mark);
    return sqrt(s.squares[0]);
}

static void sweep_into(run *call, sweep_kind kind, tensor t, const point *model, scalar *entries)
{
    arena_mark mark = run_mark(call);
    sweep s;
    sweep_open(&s, kind, t, model->rank, model->weights);
    s.output = entries;
    sweep_run(call, &s, model->vectors);
    run_release(call, mark);
}

void products_write_residual(run *call, tensor t, const point *model, scalar *entries)
{
    sweep_into(call, SWEEP_WRITE_RESIDUAL, t, model, entries);
}

void products_add_model(run *call, const staircase *stairs, const point *model, scalar *entries)
{
    sweep_into(call, SWEEP_ADD_MODEL, (tensor){stairs, NULL, 0}, model, entries);
}

void products_contract(run *call, tensor t, int count, const scalar *vectors, scalar *contractions)
{
    arena_mark mark = run_mark(call);
    sweep s;
    sweep_open(&s, SWEEP_CONTRACT, t, count, NULL);
    sweep_run(call, &s, vectors);
    collect_contractions(&s, contractions);
    run_release(call, mark);
}

void products_evaluate(run *call, tensor t, int count, const scalar *vectors, scalar *values)
{
    arena_mark mark = run_mark(call);
    sweep s;
    sweep_open(&s, SWEEP_EVALUATE, t, count, NULL);
    sweep_run(call, &s, vectors);
    /* Each entry has one pivot, so p = sum_j x_j (derivative by x_j as the pivot). */
    vector_zero(s.rank, values);
    for (size_t k = 0; k < s.left_offset; k++) {
        values[k % s.rank] += conjugate(s.left.coordinates[k] * s.sums[k]);
    }
    run_release(call, mark);
}
