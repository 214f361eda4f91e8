/* The implicit decoupled form of E x' = A x + B e, of index 0 or 1. No matrix is inverted:
 *
 *     Ep xp' = Ap xp + Bp e,     Eq xq = Aq xp + Bq e,     x = Mp xp + Mq xq
 *
 * Mq spans the kernel of E and Mp is made of unit columns. The equations are the model's, combined
 * by the left kernels of A Mq and of E. This is form (27) of Banagaaya, Ali, Grundel and Benner. */
#ifndef DAEX_DECOUPLE_IMPLICIT_H
#define DAEX_DECOUPLE_IMPLICIT_H

#include "decouple/decoupled.h"

typedef struct daex_implicit {
    daex_sparse Ep, Ap, Bp, Eq, Aq, Bq, Mp, Mq;
    daex_sparse Lp; /* xp = Lp x */
    int *variable;  /* the variable that each xp, and then each xq, goes with */
} daex_implicit;

void daex_implicit_clear(daex_implicit *form);

/* For a pencil of index 0 or 1 with `order` states. The form is checked against e, a and b. */
daex_status daex_implicit_split(daex_context *ctx, const daex_sparse *e, const daex_sparse *a,
                                const daex_sparse *b, int order, daex_implicit *form);

#endif
