#include "numeric/order.h"

#include <math.h>

#include <stdbool.h>
#include <stdlib.h>

static int compare_reals(const void *left, const void *right)
{
    const double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

static int compare_ranked(const void *left, const void *right)
{
    const struct ss_ranked *a = left, *b = right;
    const int by_value = compare_reals(&a->value, &b->value);
    return by_value ? by_value : (a->index > b->index) - (a->index < b->index);
}

void ss_sort(int64_t count, double *values)
{
    qsort(values, (size_t)count, sizeof *values, compare_reals);
}

void ss_sort_tied(int64_t count, double *values)
{
    const double common = count > 0 ? values[count / 2] : 0;
    int64_t others = 0;
    for (int64_t i = 0; i < count; i++)
        if (values[i] != common)
            values[others++] = values[i];
    ss_sort(others, values);
    while (others > 0 && values[others - 1] > common)
        values[--count] = values[--others];
    while (others < count)
        values[others++] = common;
}

static inline bool precedes(struct ss_ranked a, struct ss_ranked b)
{
    return (a.value < b.value) | ((a.value == b.value) & (a.index < b.index));
}

/* Puts the middle item in its final place, which it returns. No branch depends on the data. */
static int64_t partition(int64_t count, struct ss_ranked *items)
{
    const struct ss_ranked pivot = items[count / 2];
    items[count / 2] = items[count - 1];
    int64_t place = 0;
    for (int64_t i = 0; i < count - 1; i++) {
        const struct ss_ranked item = items[i];
        items[i] = items[place];
        items[place] = item;
        place += precedes(item, pivot);
    }
    items[count - 1] = items[place];
    items[place] = pivot;
    return place;
}

/* Quicksort, since ranks dominate a fast sampler's diagnostics. qsort() takes any bad case. */
void ss_sort_ranked(int64_t count, struct ss_ranked *items)
{
    enum { DEEPEST = 64 };
    struct {
        struct ss_ranked *items;
        int64_t count, depth;
    } waiting[DEEPEST + 2] = {{items, count, 0}};
    for (int size = 1; size-- > 0;) {
        items = waiting[size].items;
        count = waiting[size].count;
        const int64_t depth = waiting[size].depth + 1;
        if (count > 1 && depth > DEEPEST) {
            qsort(items, (size_t)count, sizeof *items, compare_ranked);
        } else if (count > 1) {
            const int64_t place = partition(count, items);
            waiting[size].count = place;
            waiting[size++].depth = depth;
            waiting[size].items = items + place + 1;
            waiting[size].count = count - place - 1;
            waiting[size++].depth = depth;
        }
    }
}

double ss_sorted_quantile(int64_t count, const double *sorted, double probability)
{
    const double position = probability * (double)(count - 1);
    const int64_t below = (int64_t)position;
    const double fraction = position - (double)below;
    if (fraction == 0 || sorted[below] == sorted[below + 1])
        return sorted[below];
    return (1 - fraction) * sorted[below] + fraction * sorted[below + 1];
}

int64_t ss_keep_largest(struct ss_ranked *list, int64_t size, int64_t capacity,
                        struct ss_ranked item)
{
    if (size == capacity && (size == 0 || item.value <= list[size - 1].value))
        return size;
    int64_t place = size < capacity ? size++ : size - 1;
    for (; place > 0 && list[place - 1].value < item.value; place--)
        list[place] = list[place - 1];
    list[place] = item;
    return size;
}

double ss_median(int64_t count, double *values)
{
    ss_sort(count, values);
    return ss_sorted_quantile(count, values, 0.5);
}

struct ss_fences ss_find_fences(int64_t count, const double *sorted, double reach)
{
    const int64_t outer = count < 400 ? 1 : count / 200;
    if (count < 10 || sorted[outer] == sorted[count - 1 - outer])
        return (struct ss_fences){-INFINITY, INFINITY};
    const double low = sorted[outer], high = sorted[count - 1 - outer];
    return (struct ss_fences){low - reach * (high - low), high + reach * (high - low)};
}
