#include "numeric/order.h"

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

void ss_sort_ranked(int64_t count, struct ss_ranked *items)
{
    qsort(items, (size_t)count, sizeof *items, compare_ranked);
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
