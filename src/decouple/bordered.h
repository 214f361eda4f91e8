/* The factors behind a decoupled system, and the steps that make them.
 *
 * Let C x + D0 e + D1 e' + ... = 0 be the constraints of the pencil, and H those of its transpose.
 * The kernel of C is the space of the finite eigenvalues, and H^T spans what A makes of the space
 * of the infinite ones. Two sparse matrices then give everything:
 *
 *     basis  [C; unit rows of the states] x = (0, xi)       is x = T xi
 *     border [E H^T; C 0] (x, y) = (r, 0)                   is x = Pi z, if r = E z
 *                                                           is x = T xi', if r = A T xi + B e
 *            [E H^T; C 0] (x, y) = (0, -Dj)                 is x = Fj
 *
 * Implicit constraints C x + R r = 0, and H y + S s = 0 on the other side, bring their rates along:
 *
 *     basis  [C R; unit rows, 0]          border [E H^T 0; C 0 R; 0 S^T 0]
 */
#ifndef DAEX_DECOUPLE_BORDERED_H
#define DAEX_DECOUPLE_BORDERED_H

#include "base/tolerances.h"
#include "decouple/decoupled.h"
#include "decouple/shuffle.h"

#define DAEX_OFF_ROUND 0.7548776662466927 /* keeps a shift off an eigenvalue such as 1 */

/* Arrays of two are indexed by daex_side. */
typedef struct daex_factored {
    daex_stochastic_matrix matrix[2];
    daex_lu lu;
} daex_factored;

struct daex_bordered {
    daex_noise noise;
    int attempt;    /* that decided the ranks; see linalg/echelon.h */
    bool forced;    /* the user chose the tolerance */
    bool cancelled; /* some rank rests on a sum that cancels, and not on the pattern alone */
    bool *driven;   /* for each variable, whether it has a row in F */
    daex_stochastic_matrix e[2], a[2], b[2];
    daex_shuffle shuffle[2];
    daex_factored basis, border;
    int *state_of;    /* for each unknown of the border, its state or -1 */
    int *derivatives; /* what the summary points to */
};

daex_stochastic_pencil daex_bordered_pencil(const daex_decoupled *system, daex_side side);

/* How many rates the implicit constraints have. */
static inline int daex_bordered_rates(const daex_bordered *factors, daex_side side)
{
    return factors->shuffle[side].rates.values.cols;
}

/* The row of the basis at which the unit rows of the states begin. */
static inline int daex_bordered_first_state(const daex_decoupled *system)
{
    return system->factors->shuffle[DAEX_PLAIN].constraints.values.rows;
}

/* The error up to which a result is accepted. A forced tolerance allows for what it neglects. */
static inline double daex_bordered_tolerance(const daex_bordered *factors, double usual)
{
    const double neglected = factors->noise.zero * factors->noise.data;
    return factors->forced
               ? fmax(usual, fmin(DAEX_CLEAR_MARGIN * neglected, DAEX_MOST_FORCED_ERROR))
               : usual;
}

/* ---- bordered.c: from the constraints of both sides to the factors and the states ---- */

/* *regular is false if a matrix that should be nonsingular is not. */
daex_status daex_bordered_build(daex_context *ctx, daex_decoupled *system, bool *regular);
/* Frees what that made, and the constraints. */
void daex_bordered_reset(daex_decoupled *system);

/* ---- feedthrough.c ---- */

/* From the border's factors: the depth, the input derivatives, `driven`, and F if it is sparse. */
daex_status daex_feedthrough_prepare(daex_context *ctx, daex_decoupled *system);
/* One row that starts with F0 e for a random e, with its errors. */
daex_status daex_feedthrough_probe(daex_context *ctx, const daex_decoupled *system,
                                   daex_stochastic_matrix *x);

/* ---- states.c ---- */

/* Marks the variables that the constraints, `rows` over x alone, are solved for. */
daex_status daex_states_eliminate(daex_context *ctx, const daex_decoupled *system,
                                  const daex_stochastic_matrix *rows, bool *eliminated,
                                  bool *found);

/* ---- operators.c: vectors are the rows of each matrix; `noise` may be NULL ---- */

typedef daex_status daex_operator(daex_context *ctx, const daex_decoupled *system,
                                  daex_noise *noise, const daex_stochastic_matrix *in,
                                  daex_stochastic_matrix *out);

/* From states to variables. */
daex_operator daex_operator_apply_T;
/* From right sides r of E x' = r to the states' rates. */
daex_operator daex_operator_solve_rate;
/* From variables x to the states' rates, with r = A x. */
daex_operator daex_operator_rate_of;

/* out[0] is `first` of `in`, and out[1] `second` (if not NULL) of that, on all cores. With `clean`,
 * noise is followed and stored as zero, at about five times the cost. */
daex_status daex_operator_run(daex_context *ctx, const daex_decoupled *system, daex_operator *first,
                              daex_operator *second, bool clean, const daex_sparse *in,
                              daex_sparse *out);

/* ---- residual.c ---- */

/* Random vectors, of the size that is natural for each entry. */
void daex_probe_states(const daex_decoupled *system, daex_random *random, double *xi);
void daex_probe_excitation(const daex_decoupled *system, daex_random *random, double *e);

/* How far the system is from solving the model's equations, on random probes. With `form`, that is
 * tested in place of the factors. */
daex_status daex_residual_measure(daex_context *ctx, const daex_decoupled *system,
                                  const daex_explicit *form, double *residual);

/* ---- time_scales.c ---- */

/* As daex_decoupled_fastest_rate, by products with Ap unless that is NULL. */
daex_status daex_fastest_rate(daex_context *ctx, const daex_decoupled *system,
                              const daex_sparse *Ap, double *rate);

/* Whether the horizon is long enough for the rounding of the fastest rate to show. */
daex_status daex_is_very_stiff(daex_context *ctx, const daex_decoupled *system,
                               const daex_sparse *Ap, double horizon, bool *stiff);

/* ---- response.c ---- */

typedef struct daex_response_error {
    double rate, error; /* relative, at s = rate; both 0 if no error was too large */
    int variable;       /* in which it is largest */
} daex_response_error;

typedef struct daex_response_report {
    daex_response_error own;      /* the worst that is the form's fault */
    daex_response_error inherent; /* the worst where the last bits of E and A already matter */
    daex_response_error ringing;  /* the worst that is slight, and shows only in an oscillation */
    /* The worst in one variable, for one excitation alone and for a start in one state alone. */
    daex_response_error driven, started;
} daex_response_report;

/* Compares the responses of the explicit form and of the model, at all the rates that a run up
 * to the horizon can show. */
daex_status daex_response_check(daex_context *ctx, const daex_decoupled *system,
                                const daex_explicit *form, double horizon,
                                daex_response_report *report);

/* ---- diagnose.c ---- */

/* Fails with DAEX_SINGULAR, naming equations and variables, if the pencil is clearly singular. */
daex_status daex_diagnose_singular(daex_context *ctx, const daex_decoupled *system);
/* Always fails: says which rank decision is open, or else the least residual reached. */
daex_status daex_diagnose_ranks(daex_context *ctx, const daex_decoupled *system, double residual);
/* Fails or warns if the ranks rest on digits that the data may not have. */
daex_status daex_diagnose_margins(daex_context *ctx, const daex_decoupled *system);

#endif
