#include "auto/moves.h"

#include "refine/gram.h"
#include "start/reach.h"

void starter_prepare(starter *s, waring_init init)
{
    if (s->surveyed != WARING_INIT_AUTO || s->p->order == 2) {
        return;
    }
    term_chooser choose = s->p->settings->init == WARING_INIT_AUTO ? policy_visible_terms : NULL;
    if (init == WARING_INIT_SMD) {
        s->seen = smd_survey(s->p, s->rank, choose);
        s->surveyed = init;
    } else if (init == WARING_INIT_SUBSPACE) {
        s->seen = subspace_survey(s->p, s->rank, choose);
        s->surveyed = init;
    }
}

static void make_fresh(starter *s, waring_init init, point *terms)
{
    problem *p = s->p;
    terms->rank = 0;
    if (p->order == 2 && reach_is_algebraic(init)) {
        s->seen.left = start_eigen(p, s->rank, terms);
    } else if (init == WARING_INIT_SMD) {
        start_smd(p, &s->seen, terms);
    } else if (init == WARING_INIT_SUBSPACE) {
        start_subspace(p, &s->seen, terms);
    } else if (init == WARING_INIT_RANDOM) {
        start_random(p, s->rank, terms);
    } else if (init == WARING_INIT_INITIAL) {
        start_initial(p, p->settings->initial, terms);
    }
}

/* A diverging term if there is one, and otherwise the one that matters least. */
static int weakest_term(const problem *p, const point *terms)
{
    arena_mark mark = run_mark(p->call);
    gram g = gram_create(p, terms);
    int weakest = 0;
    if (gram_cancellation(p, &g, &weakest) < SUSPECT_CANCELLATION) {
        const double *significances = gram_significances(p, &g);
        for (int i = 0; i < terms->rank; i++) {
            weakest = significances[i] < significances[weakest] ? i : weakest;
        }
    }
    run_release(p->call, mark);
    return weakest;
}

static void drop_terms(const problem *p, int rank, bool at_random, point *terms)
{
    while (terms->rank > rank) {
        int term = at_random ? rng_below(&p->call->random, terms->rank) : weakest_term(p, terms);
        point_remove(p, terms, term);
        if (terms->rank > 0) {
            gram_fit_weights(p, terms);
        }
    }
}

/* One term often stands in for two close ones, and no peak of the residual shows that. */
static void split_a_term(const problem *p, point *terms)
{
    const double spread = 0.2;
    int term = rng_below(&p->call->random, terms->rank);
    scalar *v = point_vector(p, terms, term);
    scalar *twin = point_vector(p, terms, terms->rank);
    vector_random_unit(&p->call->random, p->n, twin);
    vector_add(p->n, spread, twin, v);
    vector_combine(p->n, 1, v, -2 * spread, twin);
    vector_normalize(p->n, v);
    vector_normalize(p->n, twin);
    terms->weights[term] /= 2;
    terms->weights[terms->rank++] = terms->weights[term];
}

void starter_make(starter *s, const move *next, const candidate *best, candidate *c)
{
    problem *p = s->p;
    c->init = next->kind == MOVE_FRESH ? next->init : WARING_INIT_GREEDY;
    if (next->kind == MOVE_FRESH) {
        make_fresh(s, next->init, &c->terms);
        /* A repeated or weightless term makes a saddle, so another is grown in its place. */
        point_drop_needless(p, &c->terms);
    } else {
        point_copy(p, &best->terms, &c->terms);
    }
    if (next->kind == MOVE_SWAP) {
        start_grow(p, s->rank + next->terms, next->how, c);
        start_settle(p, THOROUGH_GROWTH.iterations, c);
        drop_terms(p, s->rank, false, &c->terms);
    } else if (next->kind != MOVE_FRESH) {
        drop_terms(p, max_int(c->terms.rank - next->terms, 0), next->at_random, &c->terms);
    }
    if (next->kind == MOVE_SPLIT && c->terms.rank > 0 && c->terms.rank < s->rank) {
        split_a_term(p, &c->terms);
    }
    start_grow(p, s->rank, next->how, c);
    c->iterations = 0;
    c->method = WARING_METHOD_NONE;
}

void starter_change_rank(problem *p, int rank, candidate *c)
{
    int iterations = c->iterations;
    waring_method method = c->method;
    drop_terms(p, rank, false, &c->terms);
    start_grow(p, rank, THOROUGH_GROWTH, c);
    start_settle(p, THOROUGH_GROWTH.iterations, c);
    c->iterations = iterations;
    c->method = method;
}

void starter_shed_terms(problem *p, candidate *c)
{
    arena_mark mark = run_mark(p->call);
    candidate fewer = candidate_create(p, c->terms.rank);
    while (c->terms.rank > 1) {
        candidate_copy(p, c, &fewer);
        starter_change_rank(p, c->terms.rank - 1, &fewer);
        if (fewer.stop != WARING_STOP_RESIDUAL ||
            fewer.cancellation >= fmax(SUSPECT_CANCELLATION, c->cancellation)) {
            break;
        }
        candidate_copy(p, &fewer, c);
    }
    run_release(p->call, mark);
}
