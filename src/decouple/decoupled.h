/* A decoupled system:   xi' = Ap xi + Bp e,   x = T xi + F0 e + F1 e' + ...
 *
 * e is the excitation: the inputs, the constant 1, then the values of the nonlinear terms.
 * Ap, T and F may be dense, so they are held as sparse factors and formed only on request. All
 * matrices here are in the user's own units. */
#ifndef DAEX_DECOUPLE_DECOUPLED_H
#define DAEX_DECOUPLE_DECOUPLED_H

#include "linalg/balance.h"
#include "linalg/stochastic.h"
#include "model/dae.h"

typedef struct daex_bordered daex_bordered;

/* State i is (Pi x)[variable]: the variable less its part in the F rows. So T has a unit row. */
typedef struct daex_state {
    int variable;
    bool exact; /* the F rows vanish, so the state is the variable itself */
} daex_state;

/* The entries of F0, F1, ..., each variables x excitations. Noise is stored as zero. */
typedef struct daex_feedthrough {
    daex_sparse *F;
    double *error; /* for each variable: the largest share by which an entry of its rows is wrong */
    int owned;     /* how many matrices are this struct's to free */
} daex_feedthrough;

typedef struct daex_decoupled {
    const daex_dae *dae;
    int size;              /* the number of variables */
    double rank_tolerance; /* that was asked for */
    daex_summary summary;
    daex_state *state; /* summary.order of them, in rising order of variable */
    int depth;         /* how many Fj there are: at least 1, and only a lone F0 may be zero */
    /* Set if F is sparse or the model is nonlinear. Other code asks daex_feedthrough_find. */
    daex_feedthrough held;
    daex_balance units;     /* of (E, A) */
    daex_bordered *factors; /* the factors behind the functions below */
} daex_decoupled;

void daex_decoupled_clear(daex_decoupled *system);

/* The DAE must outlive the result. A `rank_tolerance` above 0 forces every rank decision. */
daex_status daex_decoupled_build(daex_context *ctx, const daex_dae *dae, double rank_tolerance,
                                 daex_decoupled *system);

/* rows T, for rows over the variables. Noise is stored as zero. */
daex_status daex_decoupled_times_T(daex_context *ctx, const daex_decoupled *system,
                                   const daex_sparse *rows, daex_sparse *out);
/* The states of Pi x, for each column x. Noise is stored as zero. */
daex_status daex_decoupled_project(daex_context *ctx, const daex_decoupled *system,
                                   const daex_sparse *x, daex_sparse *out);

/* The same for each row of x. A result that is large and full keeps its noise, which is faster. */
daex_status daex_decoupled_project_rows(daex_context *ctx, const daex_decoupled *system,
                                        const daex_sparse *x, daex_sparse *out);

/* ---- feedthrough.c ---- */

void daex_feedthrough_clear(daex_feedthrough *feedthrough);

/* Forms F, or lends it if the system holds it. It has at least the rows of the variables that are
 * marked in `wanted`, or all if that is NULL. */
daex_status daex_feedthrough_find(daex_context *ctx, const daex_decoupled *system,
                                  const bool *wanted, daex_feedthrough *out);
/* [F0 F1 ...] m, at one solve for each column of m that reaches a constraint. */
daex_status daex_feedthrough_times(daex_context *ctx, const daex_decoupled *system,
                                   const daex_sparse *m, daex_sparse *out);
/* x += F0 e + F1 e' + ..., where `e` has the `depth` vectors in turn. */
daex_status daex_feedthrough_add(daex_context *ctx, const daex_decoupled *system, const double *e,
                                 double *x);

/* Whether F is too dense to hold, so that a caller does better to ask for no more than it needs. */
static inline bool daex_feedthrough_is_factored(const daex_decoupled *system)
{
    return !system->held.F;
}

/* ---- The constraints, and the other maps ---- */

/* The DAE's constraints, the hidden ones too, as rows over the variables and then e, e', e'', ...
 * up to the index: rows (x, e, e', ...) = 0. They may be dense. */
typedef struct daex_dae_constraints {
    daex_sparse rows;
    int *stage; /* for each row: how often the equations were differentiated for it */
} daex_dae_constraints;

void daex_dae_constraints_clear(daex_dae_constraints *constraints);
daex_status daex_decoupled_constraints(daex_context *ctx, const daex_decoupled *system,
                                       daex_dae_constraints *out);

/* B + A F0 = E T Bp, over the excitations: what drives T xi in the model's own equations. */
daex_status daex_decoupled_forcing(daex_context *ctx, const daex_decoupled *system,
                                   daex_sparse *out);

/* The matrix `mix` that replaces each dependent row of E by the sum of rows that cancels it, and
 * e = mix E, with exact zeros in those rows. */
daex_status daex_decoupled_mix_rows(daex_context *ctx, const daex_decoupled *system,
                                    daex_sparse *mix, daex_sparse *e);

/* x = T xi, and the states of Pi x, for one vector; each costs a few sparse solves. */
daex_status daex_decoupled_apply_T(daex_context *ctx, const daex_decoupled *system,
                                   const double *xi, double *x);
daex_status daex_decoupled_project_vector(daex_context *ctx, const daex_decoupled *system,
                                          const double *x, double *xi);
/* rate = Ap xi + Bp e; e may be NULL for zero. */
daex_status daex_decoupled_rate(daex_context *ctx, const daex_decoupled *system, const double *xi,
                                const double *e, double *rate);

/* For work that uses the sparse factors, and so never meets the checks of daex_explicit_build.
 * Warns, or fails with DAEX_UNDECIDED, if their solves lose too many digits for this horizon. A
 * verdict is refused sooner than a simulation. */
daex_status daex_decoupled_check_solves(daex_context *ctx, const daex_decoupled *system,
                                        double horizon, bool for_verdict);

/* The explicit matrices. T is variables x order, and Bp is order x excitations. */
typedef struct daex_explicit {
    daex_sparse Ap, Bp, T;
    double residual; /* that they leave in the equations */
    double error;    /* the share by which their response may differ from the DAE's */
} daex_explicit;

void daex_explicit_clear(daex_explicit *form);

/* Forms them, and checks them against the DAE over times up to `horizon`, or over all times if that
 * is 0. Fails with DAEX_UNDECIDED if they do not hold. */
daex_status daex_explicit_build(daex_context *ctx, const daex_decoupled *system, double horizon,
                                daex_explicit *form);

/* The same for an ODE that will be integrated in double precision, by daex or by a target. That
 * also fails if the model is so ill-conditioned that this would keep fewer than two digits. */
daex_status daex_explicit_build_to_run(daex_context *ctx, const daex_decoupled *system,
                                       double horizon, daex_explicit *form);

/* Whether each equation gives one variable's derivative, and nothing else has one. */
bool daex_decoupled_is_explicit(const daex_decoupled *system);

/* About how many entries Ap and T have, from a sample of their columns. */
daex_status daex_decoupled_estimate(daex_context *ctx, const daex_decoupled *system,
                                    double *ap_entries, double *t_entries);
/* About the largest size of an eigenvalue of Ap, without forming it; 0 for order 0. */
daex_status daex_decoupled_fastest_rate(daex_context *ctx, const daex_decoupled *system,
                                        double *rate);

/* About how much larger the terms of x = T xi + F0 u are than x, in the response to the inputs at
 * this rate. Behind an amplifier that is its gain. The user's units count, since balancing would
 * scale a gain away, and the result is 1 if no entry of F0 is large in them. */
daex_status daex_decoupled_cancellation(daex_context *ctx, const daex_decoupled *system,
                                        double rate, double *ratio);

/* About 1 / |lambda| for the eigenvalue nearest 0; 0 if A is singular. */
daex_status daex_decoupled_slowest_time(daex_context *ctx, const daex_decoupled *system,
                                        double *time);

/* Subtracts from each row over the variables the combination of constraints that leaves it only the
 * state variables. The result is over those and then e, e', ..., as the constraints are. One solve
 * serves the whole row, so a row that the DAE implies comes out as exactly zero. */
daex_status daex_decoupled_substitute(daex_context *ctx, const daex_decoupled *system,
                                      daex_noise *noise, const daex_stochastic_matrix *rows,
                                      daex_stochastic_matrix *out);

#endif
