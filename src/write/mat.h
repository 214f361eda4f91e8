/* MAT files (version 5), for MATLAB, Octave and SciPy. The same matrices give the same bytes. */
#ifndef DAEX_WRITE_MAT_H
#define DAEX_WRITE_MAT_H

#include "base/names.h"
#include "base/output.h"
#include "linalg/sparse.h"

typedef struct daex_mat_item {
    const daex_names *strings; /* a column of cells; or NULL, and then: */
    daex_sparse matrix;
    bool owned, full;
} daex_mat_item;

/* The contents of a file. The matrices are written in their order, and then the strings. */
typedef struct daex_mat {
    daex_names names;
    daex_mat_item *item; /* for each name */
    size_t capacity;
    /* Whether to store the next matrix as a full one. NULL stores it as a sparse one. */
    bool (*is_full)(const daex_sparse *matrix);
} daex_mat;

void daex_mat_clear(daex_mat *mat);

/* These two borrow what they are given, until the file is written. */
daex_status daex_mat_add(daex_context *ctx, daex_mat *mat, const char *name, const daex_sparse *m);
daex_status daex_mat_add_strings(daex_context *ctx, daex_mat *mat, const char *name,
                                 const daex_names *strings);
/* Takes the matrix over, and leaves it zeroed. */
daex_status daex_mat_take(daex_context *ctx, daex_mat *mat, const char *name, daex_sparse *m);
/* Copies columns first to first + count - 1. */
daex_status daex_mat_add_columns(daex_context *ctx, daex_mat *mat, const char *name,
                                 const daex_sparse *m, int first, int count);

/* Adds the file to a group of outputs, which the caller commits. */
daex_status daex_mat_write(daex_context *ctx, daex_outputs *outputs, const char *path,
                           const daex_mat *mat);

#endif
