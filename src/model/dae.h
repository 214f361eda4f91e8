/* One differential-algebraic equation:  E x' = A x + B (u, 1) + weights g(x, u).
 *
 * The last column of B holds the constant terms. The excitation e = (u, 1, g) is all that the
 * pencil sE - A does not account for. */
#ifndef DAEX_MODEL_DAE_H
#define DAEX_MODEL_DAE_H

#include "model/symbols.h"
#include "model/terms.h"

typedef struct daex_storage daex_storage;

typedef struct daex_dae {
    daex_sparse E, A, B;
    daex_terms terms;
    /* Of a gas network, else NULL: for each variable, whether it is a pressure. The equations hold
     * only while those are positive. */
    bool *pressure;
    /* Of a netlist, else NULL: for each variable, whether the reader added it for its digits alone.
     * The row of A with its number then defines it, as a sum of the usual variables. */
    bool *derived;
    /* Of a netlist whose start comes from UIC or .ic, else NULL; see model/storage.h. */
    daex_storage *storage;

    /* These serve messages alone: the matrices give every size. */
    const daex_symbols *symbols;
    daex_place place;           /* the file as a whole */
    daex_place *equation_place; /* for each equation; NULL if they came as matrices */
    daex_names equation_names;  /* such as "node out"; for each equation, or none */

    /* The smallest share that a term has in an entry of E or A that a reader summed from several,
     * and where; 0 if there was no such sum. Rounding may have swallowed such a term, so the
     * decoupling must not take a cancellation at that level for zero. */
    double finest_share;
    daex_place finest_place;
} daex_dae;

void daex_dae_clear(daex_dae *dae);

static inline int daex_dae_inputs(const daex_dae *dae)
{
    return dae->B.cols - 1;
}

static inline int daex_dae_excitations(const daex_dae *dae)
{
    return dae->B.cols + dae->terms.text.count;
}

static inline bool daex_dae_is_linear(const daex_dae *dae)
{
    return dae->terms.text.count == 0;
}

/* The line of an equation, or else the file. */
daex_place daex_dae_place(const daex_dae *dae, int equation);

/* The first variable that is a pressure and is not positive in x, or -1. */
int daex_dae_spent_pressure(const daex_dae *dae, const double *x);
/* Ends a run in which that happens at the time t. */
daex_status daex_dae_fail_pressure(daex_context *ctx, const daex_dae *dae, int variable, double t);

/* [B weights]: what the excitation adds to each equation. */
daex_status daex_dae_excitation(daex_context *ctx, const daex_dae *dae, daex_sparse *out);

/* The terms' arguments are variables x + inputs (u, 1). */
daex_status daex_dae_arguments(daex_context *ctx, const daex_dae *dae, daex_sparse *variables,
                               daex_sparse *inputs);

#endif
