/* A model's terms for a MAT file:  g = terms(a),  a = Gp xi + Gu u + G1.
 *
 * `terms` holds a formula in MATLAB's syntax for each term, over a(1), a(2), ... */
#ifndef DAEX_WRITE_EXPORT_H
#define DAEX_WRITE_EXPORT_H

#include "decouple/system.h"
#include "write/mat.h"

enum {
    DAEX_TERM_ITEMS = 4
};

typedef struct daex_term_items {
    daex_mat_item item[DAEX_TERM_ITEMS]; /* they point into this struct */
    int count;                           /* 0 for a linear model */
    daex_names formulas;
    daex_sparse states, inputs, constant;
} daex_term_items;

void daex_term_items_clear(daex_term_items *items);

daex_status daex_term_items_build(daex_context *ctx, const daex_system *system,
                                  daex_term_items *items);

/* Appends the formula of each term to `formulas`. */
daex_status daex_term_formulas(daex_context *ctx, const daex_terms *terms, daex_names *formulas);

/* Writes the implicit form as a MAT file. Refuses an index above 1. */
daex_status daex_implicit_save(daex_context *ctx, const daex_system *system, const char *path);

#endif
