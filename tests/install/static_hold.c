/* Linked statically: OpenBLAS is held at one thread during a fit, and then restored. */
#include <math.h>
#include <subspace.h>

int openblas_get_num_threads(void);
void openblas_set_num_threads(int count);

static int32_t note_threads(void *user, const char *stage, int64_t done, int64_t total)
{
    (void)stage, (void)done, (void)total;
    *(int *)user = openblas_get_num_threads();
    return 0;
}

int main(void)
{
    enum { ROWS = 100, COLUMNS = 3 };
    double values[ROWS * COLUMNS];
    for (int i = 0; i < ROWS * COLUMNS; i++)
        values[i] = sin((double)i * i);
    subspace_options *options = 0;
    subspace_data *data = 0;
    subspace_mixture *mixture = 0;
    int during = 0;
    openblas_set_num_threads(2);
    const int before = openblas_get_num_threads();
    const int failed =
        subspace_options_create(&options) || subspace_options_set_text(options, "method", "em") ||
        subspace_options_set_int(options, "components", 2) ||
        subspace_options_set_progress(options, note_threads, &during) ||
        subspace_data_dense(values, ROWS, COLUMNS, COLUMNS, 1, &data) ||
        subspace_mixture_create(options, &mixture) || subspace_mixture_fit(mixture, data);
    subspace_mixture_free(mixture);
    subspace_data_free(data);
    subspace_options_free(options);
    return failed || during != 1 || openblas_get_num_threads() != before;
}
