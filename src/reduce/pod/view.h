/* What a reduced model must still show, and the basis of its algebraic part.
 *
 * The rows seen are the outputs, then the rows of each unsafe set. Each is a differential part, of
 * the states themselves, plus an algebraic part: all the rest. Over the sources
 *
 *     s = (z, u, 1, g, u', u'', ...)
 *
 * they are  direct s + spread w,  where  w = algebraic s  holds the leading singular directions of
 * the algebraic part's snapshots. */
#ifndef DAEX_REDUCE_POD_VIEW_H
#define DAEX_REDUCE_POD_VIEW_H

#include "reduce/pod/basis.h"

typedef struct daex_pod_view {
    daex_sparse direct, spread, algebraic; /* z has all the columns of the basis */
} daex_pod_view;

void daex_pod_view_clear(daex_pod_view *view);

daex_status daex_pod_view_find(daex_context *ctx, const daex_model *model,
                               const daex_decoupled *system, const daex_pod_run *run,
                               const daex_pod_basis *basis, double tolerance, daex_pod_view *view);

#endif
