/* Compares a line with a plane, and completes a row that lies in the plane. */
#include "arguments.h"

#include <math.h>

static const struct program program = {
    .purpose = "Compares a line with a plane, and completes a row that lies in the plane.",
};

int main(int argc, char **argv)
{
    offer_help(argc, argv, &program);
    const double line_rows[] = {1, 1, 1}, plane_rows[] = {1, 0, 1, 0, 2, 0}, row[] = {3, 4, NAN};
    subspace_data *line, *plane, *incomplete;
    check(subspace_data_dense(line_rows, 1, 3, 3, 1, &line));
    check(subspace_data_dense(plane_rows, 2, 3, 3, 1, &plane));
    check(subspace_data_dense(row, 1, 3, 3, 1, &incomplete));

    subspace_embedding *embedding;
    double angle, distance;
    int64_t count;
    check(subspace_embedding_create(3, NULL, &embedding));
    check(subspace_embedding_angles(embedding, line, plane, &angle, 1, &count));
    check(subspace_embedding_distance(embedding, line, plane, "chordal", &distance));
    printf("angle %.3f, chordal distance %.3f\n", angle, distance);

    subspace_projector *projector;
    double completed[3], coefficients[2];
    check(subspace_projector_create(3, NULL, &projector));
    check(subspace_projector_add_span(projector, plane, NULL, 0));
    check(subspace_projector_complete(projector, 0, incomplete, completed, 3));
    int64_t used;
    check(subspace_projector_coefficients(projector, 0, incomplete, 0, coefficients, 2, &used));
    printf("(%g, %g, %g) = %g * first + %g * second\n", completed[0], completed[1], completed[2],
           coefficients[0], coefficients[1]);

    subspace_projector_free(projector);
    subspace_embedding_free(embedding);
    subspace_data_free(incomplete);
    subspace_data_free(plane);
    subspace_data_free(line);
    return EXIT_SUCCESS;
}
