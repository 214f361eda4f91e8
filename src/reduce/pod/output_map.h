/* The output map of a reduced model, and the POD basis of its algebraic part.
 *
 * The map's rows are the outputs, then the rows of each unsafe set. Each is the sum of a
 * differential part, which reads the states themselves, and an algebraic part, which is the rest.
 * Over the sources
 *
 *     s = (z, u, 1, g, u', u'', ...)
 *
 * they are  direct s + algebraic_basis w,  where  w = algebraic s.  The columns of algebraic_basis
 * are the leading left singular vectors of the algebraic part's snapshots. */
#ifndef DAEX_REDUCE_POD_OUTPUT_MAP_H
#define DAEX_REDUCE_POD_OUTPUT_MAP_H

#include "reduce/pod/basis.h"

typedef struct daex_pod_output_map {
    daex_sparse direct, algebraic_basis, algebraic; /* z has all the columns of the basis */
} daex_pod_output_map;

void daex_pod_output_map_clear(daex_pod_output_map *map);

daex_status daex_pod_output_map_find(daex_context *ctx, const daex_model *model,
                                     const daex_decoupled *system, const daex_pod_run *run,
                                     const daex_pod_basis *basis, double tolerance,
                                     daex_pod_output_map *map);

#endif
