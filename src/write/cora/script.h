/* The automaton as a MATLAB script for CORA. */
#ifndef DAEX_WRITE_CORA_SCRIPT_H
#define DAEX_WRITE_CORA_SCRIPT_H

#include "write/mat.h"
#include "write/print/job.h"

daex_status daex_cora_write_script(daex_job *job);

/* Adds the script's matrices, under the names that it gives them:
 *
 *     A, B, c, C, D, k                           if the model is linear
 *     x0_lower, x0_upper                         for a start in a box,
 *     x0_centre, x0_generators                   or in a zonotope
 *     u_lower, u_upper
 *     unsafeN_A y <= unsafeN_b                   for N = 1, 2, ...
 *
 * The outputs y are the states followed by the equalities, because CORA checks an unsafe set
 * against the outputs. CORA needs a state and an input, so a model without gets an idle one. */
daex_status daex_cora_matrices(daex_context *ctx, const daex_adapted *adapted, daex_mat *mat);

#endif
