/* Backward differential equivalence for any index, from one factorization of K = A - shift E. */
#ifndef DAEX_REDUCE_RESOLVENT_H
#define DAEX_REDUCE_RESOLVENT_H

#include "base/random.h"
#include "linalg/balance.h"
#include "linalg/lu.h"
#include "model/dae.h"
#include "reduce/partition.h"

enum {
    DAEX_ERROR_SAMPLES = 2
};

typedef struct daex_resolvent {
    double rank_tolerance; /* for a decoupling; set by the owner, before daex_resolvent_init */
    const daex_dae *dae;
    daex_balance units;
    double shift;
    daex_sparse matrix; /* K, balanced */
    daex_lu lu;
    daex_random random;
    /* The next right side, over the equations, and the error that each entry may have. */
    double *side, *side_error;
    double *solution, *error[DAEX_ERROR_SAMPLES], *work;
} daex_resolvent;

void daex_resolvent_clear(daex_resolvent *resolvent);
/* Fails, with the decoupling's diagnosis, if the pencil is singular. */
daex_status daex_resolvent_init(daex_context *ctx, const daex_dae *dae, daex_resolvent *resolvent);

/* Splits by K^-1 side, and zeroes `side` for the next use. Returns whether any block split. */
bool daex_resolvent_split(daex_resolvent *resolvent, daex_partition *partition);
/* Splits by the last solution again, allowing for only this share of its error. */
bool daex_resolvent_split_closer(const daex_resolvent *resolvent, double share,
                                 daex_partition *partition);
/* Splits by K^-1 times each column of a matrix over the equations. */
daex_status daex_resolvent_split_columns(daex_context *ctx, daex_resolvent *resolvent,
                                         const daex_sparse *columns, daex_partition *partition);
/* Splits until K^-1 E keeps vectors constant on blocks, as far as rounding shows. */
void daex_resolvent_stabilize(daex_context *ctx, daex_resolvent *resolvent,
                              daex_partition *partition);

#endif
