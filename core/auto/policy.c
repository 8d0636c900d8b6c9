#include "auto/policy.h"

#include "start/reach.h"

#include <math.h>

/* ---- The first start ---- */

/* SMD's unsymmetric eigenproblem outgrows the subspace start's GEMMs here. */
enum { LARGEST_SMD_RANK = 300 };

static bool can_use(waring_init init, int order, int dimension, int rank)
{
    return rank <= reach_limit(init, order, dimension) &&
           reach_is_affordable(order, dimension, reach_degree(init, order, dimension, rank));
}

waring_init policy_first_init(int order, int dimension, int rank)
{
    if (order == 2) {
        return WARING_INIT_SMD;
    }
    bool smd = can_use(WARING_INIT_SMD, order, dimension, rank);
    if ((!smd || rank > LARGEST_SMD_RANK) &&
        can_use(WARING_INIT_SUBSPACE, order, dimension, rank)) {
        return WARING_INIT_SUBSPACE;
    }
    return smd ? WARING_INIT_SMD : WARING_INIT_GREEDY;
}

/* Singular vectors past a wide gap are noise, and spoil the terms before it. */
int policy_visible_terms(const double *values, int count, int rank)
{
    int visible = rank;
    for (int k = 1; k <= rank && count > rank; k++) {
        visible = values[k - 1] >= (k < rank ? 10 : 3) * values[k] ? k : visible;
    }
    return visible;
}

/* Without a gap, the leading subspace is not the span of any powers. */
bool policy_subspace_is_clear(double last, double next)
{
    return last >= 1.2 * next;
}

/* ---- Within a start ---- */

/* Newton converges in a few steps where it can. A start that goes on much longer is in a flat
 * valley, which Gauss-Newton leaves sooner: so from then on it gets three steps in four. */
static bool is_valley_turn(int steps)
{
    enum { LONG_START = 30, CYCLE = 80, TURN = 60 };
    return steps >= LONG_START && (steps - LONG_START) % CYCLE < TURN;
}

/* Gauss-Newton leaves out terms that are proportional to the residual. It is the
 * better method while the residual falls, and crawls once it has levelled off. */
static waring_method choose_method(const history *past)
{
    enum { LEVEL_STEPS = 3 };
    double fall = 1 - history_residual(past, 0) / history_residual(past, LEVEL_STEPS);
    double level = past->method == WARING_METHOD_RNE ? 0.1 : 0.01;
    bool levelled = past->steps >= LEVEL_STEPS && fall < level;
    return levelled && !is_valley_turn(past->steps) ? WARING_METHOD_RNE : WARING_METHOD_RGN;
}

/* Even if it kept its recent pace for ten times as long, it would not get there. */
static bool is_out_of_reach(const history *past, double rival)
{
    enum { PACE_STEPS = 8 };
    double now = history_residual(past, 0);
    double pace = log(history_residual(past, PACE_STEPS) / now);
    return past->steps >= PACE_STEPS && now > rival * (1 + 1e-6) && 10 * pace < log(now / rival);
}

waring_method policy_guide(const history *past, const void *context)
{
    const guidance *asked = context;
    if (is_out_of_reach(past, asked->rival)) {
        return WARING_METHOD_NONE;
    }
    return asked->method == WARING_METHOD_AUTO ? choose_method(past) : asked->method;
}

/* Beside a large residual, Gauss-Newton runs two terms off before the others have found their
 * places. That matters only if the start might win. */
bool policy_finishes_diverging(const guidance *asked, double residual, double norm)
{
    return asked->method == WARING_METHOD_AUTO && residual > 0.03 * norm &&
           residual < 1.2 * asked->rival;
}

/* ---- Between starts ---- */

static bool is_sound(const outcome *o)
{
    return o->converged && (!o->met || o->cancellation < SUSPECT_CANCELLATION);
}

comparison policy_compare(const outcome *challenger, const outcome *best)
{
    if (challenger->met && best->met) {
        return challenger->cancellation < best->cancellation / 2 ? BETTER : SAME;
    }
    if (challenger->met != best->met) {
        return challenger->met ? BETTER : WORSE;
    }
    /* A stationary point is worth a hair of residual. */
    double margin = (is_sound(challenger) == is_sound(best) ? 1e-8 : 1e-6) * best->residual +
                    fmin(challenger->rounding, best->rounding);
    if (fabs(challenger->residual - best->residual) > margin) {
        return challenger->residual < best->residual ? BETTER : WORSE;
    }
    return is_sound(challenger) && !is_sound(best) ? BETTER : SAME;
}

/* A better fit lies within twice the residual of this one. To first order, a change of
 * that size moves the smallest term by this many times its own size. */
static double looseness(const outcome *best, const evidence *seen, double of_interest)
{
    double least = 2 * best->residual / seen->least_weight;
    return least > of_interest ? INFINITY : least * seen->condition(seen->context);
}

confidence policy_confidence(const outcome *best, const evidence *seen)
{
    enum { SAME_BASIN = 1, NEARLY = 6 };
    if (!is_sound(best)) {
        return UNSURE;
    }
    if (best->met || best->residual <= (1 + 1e-6) * seen->bound) {
        return SETTLED;
    }
    /* The signal stands clear of the flattening's tail, and only that noise is left. */
    if (seen->gap >= 3 && best->residual <= 1.1 * seen->noise) {
        return SETTLED;
    }
    double loose = looseness(best, seen, SAME_BASIN);
    return loose <= SAME_BASIN ? SETTLED : loose <= NEARLY ? LIKELY : UNSURE;
}

/* Flops, as run_spend counts them: about a second. */
static const double MODEST_WORK = 3e10;
static const double NEARLY_EXACT = 3e-6; /* what x^2 y comes to, once abandoned */

/* How many starts in a row may fail to improve on the best. */
static double patience(const tally *so_far, const outcome *best, confidence sure)
{
    if (sure == LIKELY) {
        return 3;
    }
    /* Every start diverges, and the fit is all but exact: the tensor is a limit of this rank. */
    if (so_far->converged == 0 && best->relative_residual < NEARLY_EXACT) {
        return 8;
    }
    /* Where every fresh start ends at one point, there is little to look for. */
    if (so_far->agreeing == so_far->fresh && so_far->fresh >= 4) {
        return 12;
    }
    /* More unknowns make more local minima. */
    return fmin(fmax(3 * so_far->unknowns, 30), 90);
}

bool policy_should_restart(const tally *so_far, const outcome *best, confidence sure, double effort)
{
    enum { TRIES_FOR_A_SOUND_FIT = 20 };
    double budget = effort * fmax(MODEST_WORK, 4 * so_far->first_work);
    double allowed = best->met ? TRIES_FOR_A_SOUND_FIT : effort * patience(so_far, best, sure);
    return sure != SETTLED && so_far->failures < allowed && so_far->failed_work < budget &&
           so_far->work < 10 * budget;
}

bool policy_is_progress(const outcome *winner, const outcome *former)
{
    /* Diverging terms can always be pushed a little further. */
    double fall = former->relative_residual - winner->relative_residual;
    return is_sound(winner) || fall > fmax(NEARLY_EXACT, 1e-3 * former->relative_residual);
}

enum { MOST_REGROWN_TERMS = 7 };

static growth varied_growth(int turn)
{
    const growth kinds[] = {{2, 3}, {1, 8}, {2, 20}, {1, 1}, {4, 5}};
    return kinds[turn % 5];
}

static move fresh_start(const tally *so_far, int rank, waring_init first)
{
    if (rank == 1 || (so_far->fresh == 1 && first != WARING_INIT_GREEDY)) {
        return (move){MOVE_FRESH, WARING_INIT_GREEDY, .how = THOROUGH_GROWTH};
    }
    /* An algebraic start seldom says anything new, and a random one seldom wins. */
    int turn = so_far->fresh % 6;
    waring_init init = turn == 0 ? first : turn == 3 ? WARING_INIT_RANDOM : WARING_INIT_GREEDY;
    return (move){MOVE_FRESH, init, .how = varied_growth(so_far->fresh)};
}

move policy_next_move(const tally *so_far, const outcome *best, int rank, waring_init first,
                      bool fixed)
{
    if (so_far->starts == 0 || fixed) {
        return (move){MOVE_FRESH, first,
                      .how = so_far->starts % 4 ? varied_growth(so_far->starts) : THOROUGH_GROWTH};
    }
    /* Nothing grown from an exact fit with cancelling terms is any better. */
    if (best->met) {
        return (move){MOVE_FRESH, so_far->starts % 3 ? WARING_INIT_RANDOM : WARING_INIT_GREEDY,
                      .how = varied_growth(so_far->starts)};
    }
    /* Mending the best point is cheaper than a fresh start, so it comes first and more
     * often. It begins with the weakest term, and grows bolder as it fails. */
    const move_kind turns[] = {MOVE_REGROW, MOVE_SWAP, MOVE_FRESH, MOVE_SPLIT, MOVE_FRESH};
    move_kind kind = turns[(so_far->starts - 1) % 5];
    if (rank == 1 || kind == MOVE_FRESH) {
        return fresh_start(so_far, rank, first);
    }
    int round = so_far->failures / 5;
    int most = kind == MOVE_REGROW ? MOST_REGROWN_TERMS : POLICY_MOST_EXTRA_TERMS;
    int terms = 1 + round % (most < rank ? most : rank - 1);
    return (move){kind, .terms = terms, .at_random = kind == MOVE_REGROW && round % 3 == 1,
                  .how = round > 0 ? varied_growth(round) : THOROUGH_GROWTH};
}
