/* A flow in modal coordinates: left flow right = D + E. D has a block for each cluster of nearby
 * eigenvalues, and E is what rounding leaves. */
#ifndef DAEX_EXPAND_MODES_H
#define DAEX_EXPAND_MODES_H

#include "expand/expansion.h"
#include "linalg/complex_dense.h"

typedef struct daex_cluster {
    int first, size;           /* its coordinates */
    double complex rate;       /* the mean of its eigenvalues */
    double scale;              /* its time constant, or the horizon if that is shorter */
    daex_complex_dense spread; /* (block - rate) scale */
    /* Its coordinates stay within their envelopes times exp(growth t). */
    double growth;
} daex_cluster;

typedef struct daex_modes {
    int size, clusters;
    daex_cluster *cluster;
    daex_complex_dense rows, starts; /* in these coordinates */
    /* Bounds on the moduli of E and of the rows' errors, and on the starts' weighted errors. */
    daex_dense defect, row_error;
    double *start_error;
} daex_modes;

void daex_modes_clear(daex_modes *modes);

/* Eigenvalues are clustered if they differ by less than `nearness` over their time constant.
 * `shift` is that of linalg/schur.h. */
daex_status daex_modes_find(daex_context *ctx, const daex_linear_system *system, double shift,
                            double nearness, daex_modes *modes, bool *found);

/* Bounds on the modal coordinates of the rows as they go backward, and of the starts as they go
 * forward. The starts are summed with their weights. */
typedef struct daex_envelopes {
    daex_dense rows; /* rows x coordinates */
    double *starts;
    double *held, *held_slope; /* of the held columns alone, and of their derivatives */
} daex_envelopes;

/* Sets the errors of a modal expansion. */
daex_status daex_modes_bound_error(daex_context *ctx, const daex_modes *modes,
                                   const daex_envelopes *envelopes, daex_expansion *expansion);

#endif
