/* Sparse Gaussian elimination that reveals rank, in stochastic arithmetic. */
#ifndef DAEX_LINALG_ECHELON_H
#define DAEX_LINALG_ECHELON_H

#include "linalg/stochastic.h"

/* The factors that an elimination leaves. Rows that own a column take no step. */
typedef struct daex_echelon_step {
    int row, column;
    daex_stochastic pivot;
} daex_echelon_step;

typedef struct daex_echelon_factors {
    int steps;
    daex_echelon_step *step;
    daex_stochastic_matrix upper; /* for each step, its reduced row less the pivot */
    /* For each settled row, the multiples of earlier steps that were added. */
    daex_stochastic_matrix lower;
    int *lower_row; /* for each row of the matrix, its row there */
    double work;    /* the operations that they took */
} daex_echelon_factors;

void daex_echelon_factors_clear(daex_echelon_factors *factors);

typedef struct daex_pivoting {
    const double *weight; /* entries of a row are compared after scaling each column by this */
    double threshold;     /* a pivot is at least this share of the largest entry left in its row */
    /* Rows wait their turn in classes: those whose pivot has shrunk, or lost digits, by less than
     * this factor go first, then those within its square, and so on. */
    double patience;
    int most_waiting; /* rows out of turn fill in among themselves; past this many, none waits */
    bool selecting;   /* the pivot columns matter, so even a lone entry must pass the threshold */
    bool noisy; /* a kernel from solves keeps the entries that are noise, and so their errors */
    /* Steps to take over, if not NULL: those on a matrix that had the same rows in their places. */
    const daex_echelon_factors *earlier;
} daex_pivoting;

enum {
    DAEX_ATTEMPTS = 4
};

/* Each attempt takes other pivots. The later ones come closer to complete pivoting, and fill more.
 */
static inline daex_pivoting daex_pivoting_for(int attempt, const double *weight)
{
    static const double thresholds[DAEX_ATTEMPTS] = {1, 0.5, 1, 0.5};
    static const double patiences[DAEX_ATTEMPTS] = {100, 10, 2, 4};
    return (daex_pivoting){weight, thresholds[attempt], patiences[attempt],
                           .most_waiting = 500 << attempt};
}

typedef struct daex_echelon {
    int rank;
    int *row, *column; /* of the pivots: m(row, column) is nonsingular */
    /* The left kernel: a row for each row i with no pivot, in rising order, with a 1 in column i */
    daex_stochastic_matrix kernel;
    int *dependent;  /* those i */
    double kept;     /* the least margin of a pivot */
    int weakest_row; /* where that is */
    double defect;   /* the largest entry of kernel times matrix, against the size of its terms */
    daex_echelon_factors factors; /* empty unless they were dear, and so may serve again */
} daex_echelon;

void daex_echelon_clear(daex_echelon *echelon);

daex_status daex_echelon_find(daex_context *ctx, daex_noise *noise, const daex_stochastic_matrix *m,
                              const daex_pivoting *pivoting, daex_echelon *echelon);

/* Whether every pivot is clearly a number, and the kernel holds up against the matrix itself. */
bool daex_echelon_is_clear(const daex_echelon *echelon, const daex_noise *noise);

/* ---- echelon_kernel.c ---- */

/* The kernel and its defect, from the factors and the dependent rows. */
daex_status daex_echelon_trace_kernel(daex_context *ctx, daex_noise *noise, const daex_sparse *m,
                                      daex_echelon *echelon);

/* ---- echelon_review.c ---- */

/* With the dependent rows that are known, makes all the others pivots if they are far from singular
 * over these columns, which are as many. */
daex_status daex_echelon_settle(daex_context *ctx, const daex_noise *noise,
                                const daex_stochastic_matrix *m, const double *weight,
                                const int *columns, int count, daex_echelon *echelon,
                                bool *settled);

/* Finds the kernel again, if it has a defect and the pivots are clear. */
daex_status daex_echelon_review(daex_context *ctx, daex_noise *noise,
                                const daex_stochastic_matrix *m, const daex_pivoting *pivoting,
                                daex_echelon *echelon);

/* ---- echelon_order.c ---- */

/* Settles the rows that own a column: they are pivots and in no kernel vector. Lists the other rows
 * in `order`, to keep fill low, and counts their entries in each column. */
daex_status daex_echelon_order(daex_context *ctx, const daex_noise *noise,
                               const daex_stochastic_matrix *m, const daex_pivoting *pivoting,
                               daex_echelon *echelon, int *order, int *column_count);

/* Records the next pivot. */
void daex_echelon_accept(daex_echelon *echelon, const daex_echelon_step *step);

#endif
