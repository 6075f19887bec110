/* The C half of lines.R. */
#include <Rinternals.h>
#include <subspace.h>

SEXP fit_dimensions(SEXP x, SEXP components);

SEXP fit_dimensions(SEXP x, SEXP components)
{
    if (!Rf_isReal(x) || !Rf_isMatrix(x))
        Rf_error("expected a numeric matrix");
    /* R's errors jump, so whatever may raise one comes before the handles or after them. */
    const int rows = Rf_nrows(x), columns = Rf_ncols(x), count = Rf_asInteger(components);
    const double *cells = REAL_RO(x);
    SEXP dimensions = PROTECT(Rf_allocVector(INTSXP, count));

    subspace_data *data = NULL;
    subspace_options *options = NULL;
    subspace_mixture *mixture = NULL;
    /* R stores a matrix by columns, which the strides 1 and `rows` describe. */
    const int failed = subspace_data_dense(cells, rows, columns, 1, rows, &data) ||
                       subspace_options_create(&options) ||
                       subspace_options_set_int(options, "components", count) ||
                       subspace_mixture_create(options, &mixture) ||
                       subspace_mixture_fit(mixture, data) ||
                       subspace_mixture_dimensions(mixture, INTEGER(dimensions), count);
    subspace_mixture_free(mixture);
    subspace_options_free(options);
    subspace_data_free(data);
    UNPROTECT(1);
    if (failed)
        Rf_error("%s", subspace_last_error());
    return dimensions;
}
