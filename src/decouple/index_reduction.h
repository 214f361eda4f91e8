/* A system of any index as one of index 0 or 1, still sparse, so that it has an implicit form.
 *
 * Above index 1, z = T xi meets E z' = A z + (B + A F0) e and the constraints with no excitation.
 * Those constraints take the place of as many equations, and x = z + F0 e + F1 e' + ... */
#ifndef DAEX_DECOUPLE_INDEX_REDUCTION_H
#define DAEX_DECOUPLE_INDEX_REDUCTION_H

#include "decouple/implicit.h"

/* The implicit form over z; up to index 1 it is the model's own, over z = x. */
daex_status daex_implicit_build(daex_context *ctx, const daex_decoupled *system,
                                daex_implicit *form);

static inline bool daex_needs_index_reduction(const daex_decoupled *system)
{
    return system->summary.index > 1;
}

#endif
