/* When the linear part of a nonlinear model decides its decoupling.
 *
 * With the terms' values g among the excitations, x = T xi + F0 (u, 1, g) + F1 (u, 1, g)' + ...
 * That is a solution, and not just a rewriting, if no argument of a term depends on g or on a
 * derivative, and x depends on no derivative of g. Terms f(Ex) with E Mq = 0, condition (9) of
 * Banagaaya, Ali, Grundel and Benner, pass; so do terms in any algebraic variable that linear
 * equations tie to the states and inputs. */
#ifndef DAEX_DECOUPLE_NONLINEAR_TERMS_H
#define DAEX_DECOUPLE_NONLINEAR_TERMS_H

#include "decouple/decoupled.h"

/* Refuses with the term, its place and the variable at fault. Reads only the model and F. */
daex_status daex_nonlinear_terms_check(daex_context *ctx, const daex_decoupled *system);

/* The terms' arguments are (their rows over the variables) T xi + direct (u, 1). */
daex_status daex_arguments_direct(daex_context *ctx, const daex_decoupled *system,
                                  daex_sparse *direct);

#endif
