/* Stochastic arithmetic: numbers that carry samples of their own rounding error.
 *
 * Beside its value, a number carries a few samples of its error: the first-order effect of a random
 * change in the last bit of every datum and of every sum on its way. Errors that cancel in the
 * value cancel in the samples too, so they do not pile up as worst-case bounds do. The margin,
 * value over error, tells a small number from a zero, and no choice of units can change it. */
#ifndef DAEX_LINALG_STOCHASTIC_H
#define DAEX_LINALG_STOCHASTIC_H

#include "base/random.h"
#include "linalg/lu.h"

#include <math.h>

enum {
    DAEX_SAMPLES = 3
};

typedef struct daex_stochastic {
    double value;
    double error[DAEX_SAMPLES];
} daex_stochastic;

typedef struct daex_noise {
    daex_random random;
    double data;  /* the relative uncertainty of a datum */
    double zero;  /* a margin up to this is noise */
    double clear; /* a margin from this up is a number; between the two, rounding leaves it open */
    double dropped; /* the largest margin taken as noise so far */
    bool cancelled; /* whether any sum was taken as zero, even an exact one */
} daex_noise;

/* For data good to its last few bits. */
static inline daex_noise daex_noise_usual(uint64_t seed)
{
    return (daex_noise){.random = {seed},
                        .data = DAEX_UNIT_ROUNDOFF,
                        .zero = DAEX_NOISE_MARGIN,
                        .clear = DAEX_CLEAR_MARGIN};
}

static inline double daex_stochastic_margin(const daex_stochastic *x)
{
    double error = 0;
    for (int s = 0; s < DAEX_SAMPLES; s++)
        error = fabs(x->error[s]) > error ? fabs(x->error[s]) : error;
    return x->value == 0 ? 0 : fabs(x->value) / error;
}

static inline daex_stochastic daex_stochastic_scaled(daex_stochastic x, double factor)
{
    x.value *= factor;
    for (int s = 0; s < DAEX_SAMPLES; s++)
        x.error[s] *= factor;
    return x;
}

/* Adds a random error of about this size. */
void daex_stochastic_perturb(daex_noise *noise, double size, daex_stochastic *x);
daex_stochastic daex_stochastic_quotient(daex_noise *noise, const daex_stochastic *a,
                                         const daex_stochastic *b);

/* A sparse matrix of such numbers. `values` serves wherever the noise is of no interest.
 * Where a function below gets NULL for its noise, it works on the values alone and makes no
 * `entry`; the two that move columns accept such a matrix too. */
typedef struct daex_stochastic_matrix {
    daex_sparse values;
    daex_stochastic *entry;
    size_t capacity;
} daex_stochastic_matrix;

void daex_stochastic_matrix_clear(daex_stochastic_matrix *m);
daex_status daex_stochastic_reserve(daex_context *ctx, daex_stochastic_matrix *m, size_t entries);
/* Rows are built as in linalg/sparse.h, and ended on `values`. */
daex_status daex_stochastic_push(daex_context *ctx, daex_stochastic_matrix *m, int column,
                                 const daex_stochastic *x);
/* Pushes factor times the entries of a row in columns `first` to `last` - 1, moved by `shift`. */
daex_status daex_stochastic_push_part(daex_context *ctx, daex_stochastic_matrix *m,
                                      const daex_stochastic_matrix *from, int row, int first,
                                      int last, int shift, double factor);
daex_status daex_stochastic_from_data(daex_context *ctx, daex_noise *noise, const daex_sparse *data,
                                      daex_stochastic_matrix *out);
daex_status daex_stochastic_transpose(daex_context *ctx, const daex_stochastic_matrix *m,
                                      daex_stochastic_matrix *out);
/* A copy with the entries of each row in order. */
daex_status daex_stochastic_sort(daex_context *ctx, const daex_stochastic_matrix *m,
                                 daex_stochastic_matrix *out);
/* [left right] */
daex_status daex_stochastic_beside(daex_context *ctx, const daex_stochastic_matrix *left,
                                   const daex_stochastic_matrix *right,
                                   daex_stochastic_matrix *out);
/* Appends one row of `from`, or all, times a factor and moved `shift` columns to the right. */
daex_status daex_stochastic_add_row(daex_context *ctx, daex_stochastic_matrix *m,
                                    const daex_stochastic_matrix *from, int row, int shift,
                                    double factor);
daex_status daex_stochastic_append(daex_context *ctx, daex_stochastic_matrix *m,
                                   const daex_stochastic_matrix *from, int shift, double factor);
/* Column j moves to map[j], or is dropped if that is -1. A row's entries keep their order. */
daex_status daex_stochastic_map_columns(daex_context *ctx, const daex_stochastic_matrix *m,
                                        const int *map, int cols, daex_stochastic_matrix *out);

/* Columns first to first + count - 1, which may reach beyond either end of m. */
daex_status daex_stochastic_window(daex_context *ctx, const daex_stochastic_matrix *m, int first,
                                   int count, daex_stochastic_matrix *out);

/* a b; this and the next store noise as zero. */
daex_status daex_stochastic_product(daex_context *ctx, daex_noise *noise,
                                    const daex_stochastic_matrix *a,
                                    const daex_stochastic_matrix *b, daex_stochastic_matrix *out);
/* The rows x with x m = right, where `lu` on this side solves with the transpose of m. */
daex_status daex_stochastic_solve(daex_context *ctx, daex_noise *noise, const daex_lu *lu,
                                  daex_side side, const daex_stochastic_matrix *m,
                                  const daex_stochastic_matrix *right, daex_stochastic_matrix *out);

/* ---- regularity.c ---- */

/* The multiple of its own errors that it takes to make a square matrix singular. `column` has a
 * natural size for each unknown. Leaves the factors in `lu`. */
daex_status daex_regularity_margin(daex_context *ctx, const daex_stochastic_matrix *m,
                                   const double *column, daex_lu *lu, double *margin);

#endif
