/* Disjoint sets of 0 ... count - 1, each named by its smallest member. */
#ifndef SS_SOLVERS_SETS_H
#define SS_SOLVERS_SETS_H

#include <stdint.h>

static inline void ss_sets_start(int64_t count, int32_t *parents)
{
    for (int32_t i = 0; i < count; i++)
        parents[i] = i;
}

static inline int32_t ss_sets_find(int32_t *parents, int32_t member)
{
    while (parents[member] != member)
        member = parents[member] = parents[parents[member]];
    return member;
}

static inline void ss_sets_join(int32_t *parents, int32_t a, int32_t b)
{
    a = ss_sets_find(parents, a);
    b = ss_sets_find(parents, b);
    parents[a > b ? a : b] = a > b ? b : a;
}

/* Turns the parents into labels from 0, and returns the number of sets. */
static inline int32_t ss_sets_label(int64_t count, int32_t *parents)
{
    int32_t sets = 0;
    for (int32_t i = 0; i < count; i++)
        parents[i] = parents[i] == i ? sets++ : parents[parents[i]];
    return sets;
}

#endif
