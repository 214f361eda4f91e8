/* The inputs as the outputs of a linear system of their own:
 *
 *     w' = S w + G v + c,     u^(d) = Ld (w, v, 1)
 *
 * The signals w have a flow. The free signals v may do anything within their bounds. Every matrix
 * here is over (w, v, 1). */
#ifndef DAEX_SIGNALS_EXOSYSTEM_H
#define DAEX_SIGNALS_EXOSYSTEM_H

#include "decouple/decoupled.h"
#include "model/specification.h"

enum {
    /* From here on, inputs of known value share the constant's column, and pulses their signals. */
    DAEX_MANY_INPUTS = 32
};

typedef struct daex_signal {
    int input, derivative;
} daex_signal;

typedef struct daex_exosystem {
    int inputs;
    int states, free;    /* the sizes of w and v */
    int size;            /* their sum, which is also the column of the constant */
    daex_signal *signal; /* what each of (w, v) is; NULL if the exosystem was made from drives */
    daex_sparse flow;    /* square, with empty rows for v and the constant */

    /* Row d * inputs + i is derivative d of input i, for each d below `depth`. Every derivative
     * that the solution or a set needs is there. */
    daex_sparse values;
    int depth;

    daex_constraints bounds; /* over (w, v), at all times */
} daex_exosystem;

void daex_exosystem_clear(daex_exosystem *exosystem);

/* All the inputs that `assume` allows. Fails if the solution needs a derivative that `assume`
 * neither bounds nor generates. An input that it does not mention is free: within the range of its
 * drive, or else unbounded. In a bare model it is constant. */
daex_status daex_exosystem_assumed(daex_context *ctx, const daex_decoupled *system,
                                   const daex_specification *spec, daex_exosystem *exosystem);

/* The same for these modes together: it has what any of them needs. */
daex_status daex_exosystem_shared(daex_context *ctx, const daex_decoupled *systems, int modes,
                                  const daex_specification *spec, daex_exosystem *exosystem);

/* Warns if a drive stands for its whole range there. Whatever leads to a verdict calls this. */
daex_status daex_warn_of_enlarged_inputs(daex_context *ctx, const daex_symbols *symbols,
                                         const daex_specification *spec);

/* The inputs at one instant, with no flow: each derivative below `depth` is a free signal, and the
 * equations of `assume` and their derivatives are among the bounds. Every statement is then a row
 * that a diagnosis can leave out. */
daex_status daex_exosystem_relaxed(daex_context *ctx, const daex_symbols *symbols,
                                   const daex_constraints *assume, int depth,
                                   daex_exosystem *exosystem);

/* Sets *range to a new array: that of each of (w, v) under the bounds, which must allow some value.
 */
daex_status daex_exosystem_ranges(daex_context *ctx, const daex_exosystem *exosystem,
                                  daex_bound **range);

/* Adds derivatives by L(d + 1) = Ld flow, which holds the free signals, until there are `depth`. */
daex_status daex_exosystem_deepen(daex_context *ctx, daex_exosystem *exosystem, int depth);

/* u[d * inputs + i] = derivative d of input i for these signals, for each d below `depth`. */
void daex_exosystem_inputs(const daex_exosystem *exosystem, const double *signals, int depth,
                           double *u);

#endif
