/* Sparse matrices, stored by rows. */
#ifndef DAEX_LINALG_SPARSE_H
#define DAEX_LINALG_SPARSE_H

#include "base/context.h"
#include "base/tolerances.h"

/* Row i is entries start[i] to start[i + 1] - 1, in rising order of column; none is zero.
 * With no rows, the arrays may be NULL. */
typedef struct daex_sparse {
    int rows, cols;
    int *start, *column;
    double *value;
    int entries; /* including those of a row that is being built */
    size_t start_capacity, column_capacity, value_capacity;
} daex_sparse;

void daex_sparse_clear(daex_sparse *m);

/* ---- Row by row: start from {.cols = n}, push entries in rising order, end the row. ---- */

/* Skips a zero. */
daex_status daex_sparse_push(daex_context *ctx, daex_sparse *m, int column, double value);
/* Pushes factor times a row of another matrix, moved `shift` columns to the right. */
daex_status daex_sparse_push_row(daex_context *ctx, daex_sparse *m, const daex_sparse *from,
                                 int row, int shift, double factor);
daex_status daex_sparse_end_row(daex_context *ctx, daex_sparse *m);
/* Finished rows: a row of another matrix, as daex_sparse_push_row takes it; a 1 in one column; and
 * as many empty ones as it takes to have `rows`. */
daex_status daex_sparse_add_row(daex_context *ctx, daex_sparse *m, const daex_sparse *from, int row,
                                int shift, double factor);
daex_status daex_sparse_add_unit_row(daex_context *ctx, daex_sparse *m, int column);
daex_status daex_sparse_pad(daex_context *ctx, daex_sparse *m, int rows);
/* Refuses a matrix of more than DAEX_MAX_ENTRIES. */
daex_status daex_sparse_admit(daex_context *ctx, double entries);
/* Room for this many entries in all, if they are admitted. */
daex_status daex_sparse_reserve(daex_context *ctx, daex_sparse *m, size_t entries);

/* ---- In any order: collect triplets, then sum those that share a position. ---- */

typedef struct daex_triplet {
    int row, column;
    double value;
} daex_triplet;

typedef struct daex_triplets {
    daex_triplet *items;
    size_t count, capacity;
} daex_triplets;

void daex_triplets_clear(daex_triplets *t);
daex_status daex_triplets_add(daex_context *ctx, daex_triplets *t, int row, int column,
                              double value);
/* Adds factor times a matrix, with its first entry at (row, column). */
daex_status daex_triplets_add_block(daex_context *ctx, daex_triplets *t, int row, int column,
                                    const daex_sparse *block, double factor);
daex_status daex_sparse_from_triplets(daex_context *ctx, const daex_triplets *t, int rows, int cols,
                                      daex_sparse *out);

/* ---- Whole matrices. `out` is zeroed beforehand and is none of the operands. ---- */

daex_status daex_sparse_zero(daex_context *ctx, int rows, int cols, daex_sparse *out);
daex_status daex_sparse_identity(daex_context *ctx, int size, daex_sparse *out);
daex_status daex_sparse_copy(daex_context *ctx, const daex_sparse *m, daex_sparse *out);
daex_status daex_sparse_transpose(daex_context *ctx, const daex_sparse *m, daex_sparse *out);
/* Row i of out is row rows[i] of m. */
daex_status daex_sparse_pick_rows(daex_context *ctx, const daex_sparse *m, const int *rows,
                                  int count, daex_sparse *out);
/* Columns first to first + count - 1. A negative `first` thus moves all columns to the right. This
 * one appends to the rows that `out` may have. */
daex_status daex_sparse_slice_columns(daex_context *ctx, const daex_sparse *m, int first, int count,
                                      daex_sparse *out);
/* Column j moves to map[j], or is dropped if that is -1. Columns that meet are summed. */
daex_status daex_sparse_map_columns(daex_context *ctx, const daex_sparse *m, const int *map,
                                    int cols, daex_sparse *out);
/* Picks rows, and then maps their columns. */
daex_status daex_sparse_submatrix(daex_context *ctx, const daex_sparse *m, const int *rows,
                                  int count, const int *map, int cols, daex_sparse *out);
/* [left right] */
daex_status daex_sparse_beside(daex_context *ctx, const daex_sparse *left, const daex_sparse *right,
                               daex_sparse *out);
/* Appends the rows of `more` to m. */
daex_status daex_sparse_append(daex_context *ctx, daex_sparse *m, const daex_sparse *more);
/* alpha a + beta b */
daex_status daex_sparse_sum(daex_context *ctx, double alpha, const daex_sparse *a, double beta,
                            const daex_sparse *b, daex_sparse *out);
daex_status daex_sparse_product(daex_context *ctx, const daex_sparse *a, const daex_sparse *b,
                                daex_sparse *out);
/* [a b, right] */
daex_status daex_sparse_product_beside(daex_context *ctx, const daex_sparse *a,
                                       const daex_sparse *b, const daex_sparse *right,
                                       daex_sparse *out);

/* a b, without the entries that are below `share` of the sum of their terms' sizes. */
daex_status daex_significant_product(daex_context *ctx, const daex_sparse *a, const daex_sparse *b,
                                     double share, daex_sparse *out);

/* Multiplies entry (i, j) by row[i] column[j], which are not zero. NULL stands for ones. */
void daex_sparse_scale(daex_sparse *m, const double *row, const double *column);
/* Replaces each entry by its size. */
void daex_sparse_take_sizes(daex_sparse *m);
/* y += factor m x */
void daex_sparse_apply(const daex_sparse *m, double factor, const double *x, double *y);
/* size += factor |m| |x|, which bounds the terms of m x. */
void daex_sparse_apply_sizes(const daex_sparse *m, double factor, const double *x, double *size);
/* A row times x, summed in extended precision. *size, unless NULL, sums the terms' magnitudes. */
long double daex_row_dot(const daex_sparse *m, int row, const double *x, double *size);

double daex_sparse_at(const daex_sparse *m, int row, int column);
/* The largest size of an entry of a row, times its column's weight. */
double daex_row_peak(const daex_sparse *m, int row, const double *weight);
/* How many rows hold an entry. */
int daex_sparse_used_rows(const daex_sparse *m);
/* The columns that hold an entry, in rising order. */
daex_status daex_sparse_used_columns(daex_context *ctx, const daex_sparse *m, int **columns,
                                     int *count);
/* Where an entry is stored, or -1. */
int daex_sparse_position(const daex_sparse *m, int row, int column);

static inline int daex_sparse_row_size(const daex_sparse *m, int row)
{
    return m->start[row + 1] - m->start[row];
}

/* Whether a row has an entry in a column from `first` up to `end`, which is left out. */
static inline bool daex_row_touches(const daex_sparse *m, int row, int first, int end)
{
    for (int p = m->start[row + 1] - 1; p >= m->start[row] && m->column[p] >= first; p--)
        if (m->column[p] < end)
            return true;
    return false;
}

/* Whether row i of a is exactly `factor` times row k of b. */
static inline bool daex_row_is_multiple(const daex_sparse *a, int i, double factor,
                                        const daex_sparse *b, int k)
{
    bool same = daex_sparse_row_size(a, i) == daex_sparse_row_size(b, k);
    for (int p = a->start[i], q = b->start[k]; same && p < a->start[i + 1]; p++, q++)
        same = a->column[p] == b->column[q] && a->value[p] == factor * b->value[q];
    return same;
}

static inline bool daex_rows_are_equal(const daex_sparse *a, const daex_sparse *b, int row)
{
    return daex_row_is_multiple(a, row, 1, b, row);
}

/* Hands the arrays to the caller and leaves m zeroed. */
static inline daex_sparse daex_sparse_take(daex_sparse *m)
{
    const daex_sparse taken = *m;
    *m = (daex_sparse){0};
    return taken;
}

#endif
