/* The search for the best point of one rank. */
#ifndef WARING_SEARCH_H
#define WARING_SEARCH_H

#include "refine/problem.h"

typedef struct search_request {
    int rank;
    double effort;          /* see policy_should_restart */
    const candidate *lower; /* a point of this rank or less to grow from, or NULL */
} search_request;

typedef struct search_report {
    double bound; /* below any residual at the rank */
    bool settled; /* the policy saw no reason to look further */
} search_report;

/* Runs starts as the settings and the policy say, and leaves the winner in *best,
 * which has room for the rank. */
search_report search_best(problem *p, const search_request *request, candidate *best)
    PER_FIELD(search_best);

/* The candidate's condition number, computed at most once. */
double search_condition(const problem *p, candidate *c) PER_FIELD(search_condition);

#endif
