/* The values of a model's terms and their exact derivatives, by one reverse sweep a term. */
#ifndef DAEX_MODEL_TAPE_H
#define DAEX_MODEL_TAPE_H

#include "model/terms.h"

typedef struct daex_tape {
    const daex_terms *terms;
    /* terms x arguments: an entry for each argument of each term, which may be zero. */
    daex_sparse slopes;
    daex_sparse nodes;       /* terms x nodes: which nodes each term is made of */
    double *value, *adjoint; /* of each node */
    double *gradient;        /* over the arguments; zero between calls */
} daex_tape;

void daex_tape_clear(daex_tape *tape);
/* The terms must outlive the tape. The slopes start as ones. */
daex_status daex_tape_init(daex_context *ctx, const daex_terms *terms, daex_tape *tape);

/* Sets g, and returns the first term that is not finite, or -1. */
int daex_tape_evaluate(daex_tape *tape, const double *arguments, double *g);
/* Sets the slopes at the point last evaluated. One that is not finite, as of sqrt at 0, is 0. */
void daex_tape_differentiate(daex_tape *tape);

#endif
