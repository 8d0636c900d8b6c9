#include "linear/order.h"

#include <stdlib.h>

typedef struct ranked {
    double value;
    int position;
} ranked;

static int by_falling_value(const void *left, const void *right)
{
    const ranked *a = left;
    const ranked *b = right;
    return a->value != b->value ? (a->value < b->value ? 1 : -1) : a->position - b->position;
}

int *order_by_value(run *call, int count, const double *values)
{
    int *order = RUN_NEW(call, int, (size_t)count);
    ranked *list = RUN_NEW(call, ranked, (size_t)count);
    for (int k = 0; k < count; k++) {
        list[k] = (ranked){values[k], k};
    }
    qsort(list, (size_t)count, sizeof *list, by_falling_value);
    for (int k = 0; k < count; k++) {
        order[k] = list[k].position;
    }
    return order;
}
