/* The rows that a verification follows, each once, with their names. */
#ifndef DAEX_VERIFY_OBSERVED_H
#define DAEX_VERIFY_OBSERVED_H

#include "model/model.h"

typedef struct daex_observed {
    daex_sparse rows; /* over the symbols, and then a constant */
    daex_names names;
    /* Row i of unsafe set k is factor[first[k] + i] times the observed row row[first[k] + i]. */
    int *first, *row;
    double *factor;
    int phase[2]; /* the rows of a phase plot, or -1 */
} daex_observed;

void daex_observed_clear(daex_observed *observed);
/* The rows of the unsafe sets and of `phase`. With neither, the outputs, or else the variables. */
daex_status daex_observed_build(daex_context *ctx, const daex_model *model,
                                const char *const phase[2], daex_observed *observed);

/* Appends the outputs that are not among the rows yet. */
daex_status daex_observed_add_outputs(daex_context *ctx, const daex_model *model,
                                      daex_observed *observed);

enum {
    DAEX_MAX_PANELS = 8
};

#endif
