/* The search over ranks. */
#ifndef WARING_RANK_H
#define WARING_RANK_H

#include "refine/problem.h"
#include "result/verdict.h"

/* Kept up to date as the search goes, since a time limit may end it at any moment. */
typedef struct answer {
    candidate best;
    int rank;     /* that it was solved for; 0 until there is one */
    double bound; /* on the residual at that rank */
    rank_reason reason;
    int trial_count;
    waring_rank_trial *trials; /* room for the capacity */
} answer;

/* Tries ranks up to `capacity`, and chooses one. */
void rank_search(problem *p, int capacity, answer *out) PER_FIELD(rank_search);

#endif
