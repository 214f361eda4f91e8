/* Equations to solve or integrate, and their exact sparse Jacobian:
 *
 *     M y' = f(y) = N y + P e,     e = (u, 1, g),     g = terms(G y + H (u, 1)) */
#ifndef DAEX_INTEGRATE_VECTOR_FIELD_H
#define DAEX_INTEGRATE_VECTOR_FIELD_H

#include "base/random.h"
#include "linalg/lu.h"
#include "model/dae.h"
#include "model/tape.h"

typedef struct daex_vector_field {
    daex_sparse M, N, P, G, H;
    double *e; /* the caller sets the inputs, and an evaluation sets g */
    /* shift M - df/dy. Its pattern never changes, so some entries may be zero. */
    daex_sparse jacobian;
    int undefined; /* the term that was not finite in the last evaluation, or -1 */
    daex_tape tape;
    double *arguments, *row;
} daex_vector_field;

void daex_vector_field_clear(daex_vector_field *field);

/* Finishes a field whose five matrices are set. The model gives the terms, and must outlive it. */
daex_status daex_vector_field_prepare(daex_context *ctx, const daex_dae *dae,
                                      daex_vector_field *field);
/* A model's own equations, with y = x. */
daex_status daex_vector_field_of_dae(daex_context *ctx, const daex_dae *dae,
                                     daex_vector_field *field);

/* Sets g. False if a term is not finite. */
bool daex_vector_field_terms(daex_vector_field *field, const double *y);
/* Sets g and f. */
bool daex_vector_field_evaluate(daex_vector_field *field, const double *y, double *f);
/* Sets the Jacobian at the point last evaluated. */
void daex_vector_field_differentiate(daex_vector_field *field, double shift);
/* Sets the Jacobian and factors it; `lu` may hold earlier factors. */
daex_status daex_vector_field_factor(daex_context *ctx, daex_vector_field *field, double shift,
                                     daex_lu *lu);
/* Sets `push` to the size of each equation's terms at y, by the Jacobian as it was last set, with
 * random signs. Rounding errors push the equations by about u times that. */
void daex_vector_field_random_push(const daex_vector_field *field, const double *y,
                                   daex_random *random, double *push);

#endif
