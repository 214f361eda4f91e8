/* The Petrov-Galerkin projection of a model on the POD basis. The reduced variables are z, then w,
 * then a chain u, u', ... for each input whose derivatives w depends on:
 *
 *     W^T E V z' = W^T (A (origin + V z) + (B + A F0) e),     w = algebraic s */
#ifndef DAEX_REDUCE_POD_GALERKIN_H
#define DAEX_REDUCE_POD_GALERKIN_H

#include "reduce/pod/output_map.h"

/* What the reduced models of all orders are made from. */
typedef struct daex_pod_source {
    const daex_model *model;
    const daex_decoupled *system;
    daex_pod_run run; /* the training run */
    daex_pod_basis basis;
    daex_pod_output_map output_map;
    /* For each z, the largest size that it has on the projection of the initial set. */
    double *radius;
    daex_constraints inputs; /* the initial set's rows on inputs, over the full model's symbols */
    bool steady;             /* the reduced model starts steady, and needs no radius */
} daex_pod_source;

void daex_pod_source_clear(daex_pod_source *source);

/* Sets *reduced, or leaves it NULL if this projection is singular. */
daex_status daex_pod_galerkin(daex_context *ctx, const daex_pod_source *source, int order,
                              daex_pod_projection projection, daex_model **reduced);

/* ---- sets.c ---- */

/* Fills radius, inputs and steady. */
daex_status daex_pod_project_start(daex_context *ctx, daex_pod_source *source);
/* Carries the sets, drives and times over. `seen` is the output map over (variables, u, 1). */
daex_status daex_pod_add_sets(daex_context *ctx, const daex_pod_source *source, int order,
                              const daex_sparse *seen, daex_model *reduced);

/* ---- terms.c ---- */

/* Copies the terms, with their arguments over z. The caller sets the weights. */
daex_status daex_pod_add_terms(daex_context *ctx, const daex_pod_source *source, int order,
                               daex_model *reduced);

#endif
