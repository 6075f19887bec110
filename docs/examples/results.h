/* Joins results back to the file's rows: as a CSV file, and as agreement with its labels. */
#ifndef RESULTS_H
#define RESULTS_H

#include "example.h"

#include <ctype.h>
#include <errno.h>
#include <sys/stat.h>

/* One result for each row. Give `clusters` or `values`. */
struct result {
    const char *name;
    const int32_t *clusters; /* written from 1; -1 leaves the cell empty */
    const double *values;
    int64_t width; /* above 0, `values` is rows x width, and the columns are NAME_1, NAME_2, ... */
};

enum naming { AS_READ, ROWS_ARE_LINES, LABELS_ARE_NAMES };

static inline _Noreturn void refuse_output(const char *path, const char *reason)
{
    fprintf(stderr, "error: cannot write '%s': %s\n", path, reason);
    exit(EXIT_FAILURE);
}

/* Finds a bad path before the fit, and leaves an earlier output as it is. */
static inline void check_output(const char *path, const char *input)
{
    struct stat target, source;
    if (stat(path, &target) != 0) {
        FILE *trial = fopen(path, "wx");
        if (!trial || fclose(trial) != 0 || remove(path) != 0)
            refuse_output(path, strerror(errno));
    } else if (stat(input, &source) == 0 && source.st_dev == target.st_dev &&
               source.st_ino == target.st_ino) {
        refuse_output(path, "it is the input");
    } else if (S_ISDIR(target.st_mode)) {
        refuse_output(path, "it is a folder");
    } else if (access(path, W_OK) != 0) {
        refuse_output(path, strerror(errno));
    }
}

/* Quotes do not stop a spreadsheet from running =A1 or turning 007 into 7, but an apostrophe does.
 * A leading apostrophe gets one too, so that dropping the first always gives the name back. */
static inline void write_text(FILE *file, const char *text)
{
    const unsigned char first = (unsigned char)text[0];
    fputc(',', file);
    if (!first)
        return;
    fputs(isalpha(first) || first == '_' || first > 127 ? "\"" : "\"'", file);
    for (; *text; text++) {
        if (*text == '"')
            fputc('"', file);
        fputc(*text, file);
    }
    fputc('"', file);
}

static inline void write_header(FILE *file, const struct result *results)
{
    fputs("row,line,name,label", file);
    for (const struct result *result = results; result->name; result++) {
        if (result->width == 0)
            fprintf(file, ",%s", result->name);
        for (int64_t k = 0; k < result->width; k++)
            fprintf(file, ",%s_%d", result->name, (int)k + 1);
    }
    fputc('\n', file);
}

static inline void write_cells(FILE *file, const struct result *result, int64_t row)
{
    const int64_t width = result->width ? result->width : 1;
    for (int64_t at = row * width; at < (row + 1) * width; at++) {
        fputc(',', file);
        if (result->values)
            fprintf(file, "%.6g", result->values[at]);
        else if (result->clusters[at] >= 0)
            fprintf(file, "%d", result->clusters[at] + 1);
    }
}

/* Writes each row's number, line, name and label, then the results up to one with no name. */
static inline void write_results(const char *path, const subspace_data *data, enum naming naming,
                                 const struct result *results)
{
    int64_t rows;
    check(subspace_data_shape(data, &rows, NULL));
    int64_t *lines = allocate(rows, sizeof *lines);
    int32_t *labels = allocate(rows, sizeof *labels);
    const int lined = subspace_data_row_lines(data, lines, rows) == SUBSPACE_OK,
              labelled = subspace_data_file_labels(data, labels, rows, NULL) == SUBSPACE_OK;
    fflush(stdout); /* the path may be /dev/stdout */
    FILE *file = fopen(path, "w");
    if (!file)
        refuse_output(path, strerror(errno));
    write_header(file, results);
    for (int64_t i = 0; i < rows; i++) {
        const char *name, *label = "";
        check(subspace_data_row_name(data, i, &name));
        if (labelled && labels[i] >= 0)
            check(subspace_data_label_name(data, labels[i],
                                           naming == LABELS_ARE_NAMES ? &name : &label));
        fprintf(file, "%ld,", (long)i + 1);
        if (lined || naming == ROWS_ARE_LINES)
            fprintf(file, "%ld", (long)(lined ? lines[i] : i + 1));
        write_text(file, name);
        write_text(file, label);
        for (const struct result *result = results; result->name; result++)
            write_cells(file, result, i);
        fputc('\n', file);
    }
    const int failed = ferror(file);
    if (fclose(file) != 0 || failed)
        refuse_output(path, strerror(errno));
    free(labels);
    free(lines);
}

/* If the file had labels, prints the share of rows that carry their cluster's commonest one. */
static inline void print_agreement(const subspace_data *data, const int32_t *clusters,
                                   int64_t count)
{
    int64_t rows, classes, agreeing = 0, labelled = 0;
    check(subspace_data_shape(data, &rows, NULL));
    int32_t *labels = allocate(rows, sizeof *labels);
    if (subspace_data_file_labels(data, labels, rows, &classes) == SUBSPACE_OK && classes > 0) {
        int64_t *table = allocate(count * classes, sizeof *table);
        for (int64_t i = 0; i < rows; i++) {
            if (labels[i] >= 0 && clusters[i] >= 0)
                table[clusters[i] * classes + labels[i]]++;
            labelled += labels[i] >= 0;
        }
        putchar('\n');
        for (int64_t k = 0; k < count; k++) {
            const int64_t *row = table + k * classes;
            int32_t commonest = 0;
            for (int32_t c = 1; c < classes; c++)
                commonest = row[c] > row[commonest] ? c : commonest;
            const char *name;
            check(subspace_data_label_name(data, commonest, &name));
            printf("cluster %d: %ld rows are '%s'\n", (int)k + 1, (long)row[commonest], name);
            agreeing += row[commonest];
        }
        printf("agreement with the labels: %.3f\n", (double)agreeing / (double)labelled);
        free(table);
    }
    free(labels);
}

#endif
