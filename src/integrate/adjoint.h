/* The adjoint of z' = flow z: a row c becomes c exp(t flow), one step after another. That gives c z
 * at time t from any start, at the cost of one trajectory a row. */
#ifndef DAEX_INTEGRATE_ADJOINT_H
#define DAEX_INTEGRATE_ADJOINT_H

#include "integrate/radau.h"
#include "linalg/expm.h"

typedef struct daex_adjoint {
    daex_dense rows; /* each as a column; the caller may change them between steps */

    daex_dyadic_expm expm; /* of the flow itself, for the exponential method */
    daex_dense change;

    daex_dae ode; /* y' = flow^T y, for the sparse method */
    daex_decoupled decoupled;
    daex_radau **radau; /* for each row */
} daex_adjoint;

void daex_adjoint_clear(daex_adjoint *adjoint);

/* `flow` is square, and `method` is not DAEX_METHOD_AUTO. The adjoint must not move afterwards. */
daex_status daex_adjoint_init(daex_context *ctx, const daex_sparse *flow, const daex_sparse *rows,
                              double step, daex_method method, daex_adjoint *adjoint);
daex_status daex_adjoint_advance(daex_context *ctx, daex_adjoint *adjoint);

/* For the exponential method, a part of a step: step / 2^level. This gives the first level from
 * `wanted` on that daex_adjoint_part takes. */
int daex_adjoint_level(const daex_adjoint *adjoint, int wanted);
/* Carries any rows over that part. `out` is zeroed, or has their shape. */
daex_status daex_adjoint_part(daex_context *ctx, const daex_adjoint *adjoint, int level,
                              const daex_dense *rows, daex_dense *out);

#endif
