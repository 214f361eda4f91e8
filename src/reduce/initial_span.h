/* A linear space that contains the initial set. A partition must suit every vector of it. */
#ifndef DAEX_REDUCE_INITIAL_SPAN_H
#define DAEX_REDUCE_INITIAL_SPAN_H

#include "model/model.h"
#include "reduce/partition.h"

typedef struct daex_initial_span {
    daex_sparse rows;    /* each a vector over the variables; together they span the space */
    daex_sparse columns; /* the transpose */
} daex_initial_span;

void daex_initial_span_clear(daex_initial_span *starts);

/* Whether the model says anything of where its variables start. */
bool daex_start_is_stated(const daex_model *model);
/* Sets *named to a new array: for each variable, whether a row of `initial` has it. */
daex_status daex_initial_variables(daex_context *ctx, const daex_model *model, bool **named);

/* The space {0}, which suits every partition. */
daex_status daex_initial_span_zero(daex_context *ctx, const daex_model *model,
                                   daex_initial_span *starts);
/* From `initial` and `start` alone. */
daex_status daex_initial_span_find(daex_context *ctx, const daex_model *model,
                                   daex_initial_span *starts);
/* Cut down by the DAE's own constraints too, which takes a decoupling. *found is false where that
 * can make no difference, would take too long, or fails. */
daex_status daex_initial_span_find_consistent(daex_context *ctx, const daex_model *model,
                                              double rank_tolerance, daex_initial_span *starts,
                                              bool *found);

/* Under `start projected` the reduced model states the set before its projection, so the stated
 * values must agree too. This splits where they do not. */
daex_status daex_initial_span_split_stated(daex_context *ctx, const daex_model *model,
                                           const daex_initial_span *starts,
                                           daex_partition *partition);

#endif
