/* Counting and walking sorted index tuples (multisets). */
#ifndef WARING_PACKED_H
#define WARING_PACKED_H

#include "waring.h"

/* C(n+k-1, k): the multisets of k indices below n. SIZE_MAX if it is too large to store. */
size_t multiset_count(int size, int n);

#endif
