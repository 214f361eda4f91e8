/* Factoring with UMFPACK, for the matrices of meshes.
 *
 * KLU works entry by entry, which suits the thin factors of a circuit. Those of a mesh have dense
 * fronts, and the BLAS eliminates these several times faster. */
#ifndef DAEX_LINALG_MULTIFRONTAL_H
#define DAEX_LINALG_MULTIFRONTAL_H

#include "linalg/lu_factors.h"
#include "linalg/pivot_growth.h"

enum {
    DAEX_LARGE_BLOCK = 500 /* rows; a smaller block is left to KLU */
};

/* Whether the factors have such fronts, by an analysis in AMD's order. */
bool daex_has_fronts(const klu_symbolic *analysis);

/* Factors each large block of the analysis, and each run of small ones. *growth is the largest
 * entry of U, for a matrix that is equilibrated. *regular is false after a zero pivot. */
daex_status daex_multifrontal_factor(daex_context *ctx, const daex_sparse *columns,
                                     const klu_symbolic *analysis, daex_block_lu *out,
                                     bool *regular, double *growth);

/* The factors of a complex matrix, or the analysis that matrices of one pattern share. */
typedef struct daex_fronts {
    void *symbolic, *numeric; /* UMFPACK's own handles */
    double entries, operations;
    int *index_work;
    double *work;
} daex_fronts;

void daex_fronts_clear(daex_fronts *fronts);
daex_status daex_fronts_analyse(daex_context *ctx, const daex_sparse *columns,
                                daex_fronts *analysis);
/* Room for the solves with a matrix of this size. */
daex_status daex_fronts_init(daex_context *ctx, int size, daex_fronts *fronts);
/* `value` has two doubles for each entry. Leaves `numeric` NULL unless a trial solve has a residual
 * within `fair` roundoffs of its terms. Safe on any thread. */
void daex_fronts_factor(const daex_sparse *columns, const double *value,
                        const daex_fronts *analysis, double fair, daex_fronts *fronts);
/* Overwrites x, which has two doubles for each entry. */
void daex_fronts_solve(const daex_fronts *fronts, int size, double *x);

#endif
