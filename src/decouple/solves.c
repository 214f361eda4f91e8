/* How many digits the sparse solves keep. A small residual does not show that: on a mesh of
 * milliohms with a teraohm to the ground, LU factors cancel the one conductance that matters. */
#include "base/digits.h"
#include "base/memory.h"
#include "decouple/bordered.h"

/* The largest error in the first row of x, as a share of its largest entry, in balanced units. */
static double lost_share(const daex_decoupled *system, const daex_stochastic_matrix *x)
{
    double size = 0, error = 0;
    for (int p = 0; p < x->values.entries && x->values.column[p] < system->size; p++) {
        const double own = fabs(x->values.value[p]) / system->units.column[x->values.column[p]];
        size = fmax(size, own);
        error = fmax(error, own / daex_stochastic_margin(&x->entry[p]));
    }
    return error > 0 ? error / size : 0;
}

/* The step of implicit Euler over about the whole horizon, from a random x. That time is no round
 * number, so the pencil is singular only if E is lost in the rounding of A. */
static daex_status probe_pencil(daex_context *ctx, const daex_decoupled *system, double horizon,
                                double *lost)
{
    const daex_dae *dae = system->dae;
    daex_noise noise = system->factors->noise;
    DAEX_AUTO(daex_sparse) pencil = {0}, columns = {0}, stored = {.cols = system->size};
    DAEX_AUTO(daex_stochastic_matrix) data = {0}, right = {0}, x = {0};
    DAEX_AUTO(daex_lu) lu = {0};
    DAEX_OWNED double *start = NULL;
    DAEX_TRY(DAEX_NEW(ctx, start, system->size));
    for (int i = 0; i < system->size; i++)
        start[i] = system->units.column[i] * daex_random_between(&noise.random, 0.5, 1.5);
    for (int i = 0; i < system->size; i++)
        DAEX_TRY(daex_sparse_push(ctx, &stored, i, (double)daex_row_dot(&dae->E, i, start, NULL)));
    DAEX_TRY(daex_sparse_end_row(ctx, &stored));
    DAEX_TRY(daex_sparse_sum(ctx, 1, &dae->E, -horizon / DAEX_OFF_ROUND, &dae->A, &pencil));
    DAEX_TRY(daex_lu_factor_scaled(ctx, &pencil, system->units.row, system->units.column, &lu));
    *lost = 1;
    if (!lu.regular)
        return DAEX_OK;
    DAEX_TRY(daex_sparse_transpose(ctx, &pencil, &columns));
    DAEX_TRY(daex_stochastic_from_data(ctx, &noise, &columns, &data));
    DAEX_TRY(daex_stochastic_from_data(ctx, &noise, &stored, &right));
    DAEX_TRY(daex_stochastic_solve(ctx, &noise, &lu, DAEX_PLAIN, &data, &right, &x));
    *lost = lost_share(system, &x);
    return DAEX_OK;
}

/* The pencil takes factors of its own, so it is probed only if the model is very stiff. */
daex_status daex_decoupled_check_solves(daex_context *ctx, const daex_decoupled *system,
                                        double horizon, bool for_verdict)
{
    DAEX_AUTO(daex_stochastic_matrix) forced = {0};
    double lost = 0;
    bool stiff;
    DAEX_TRY(daex_feedthrough_probe(ctx, system, &forced));
    DAEX_TRY(daex_is_very_stiff(ctx, system, NULL, horizon, &stiff));
    if (stiff)
        DAEX_TRY(probe_pencil(ctx, system, horizon, &lost));
    lost = fmax(lost, lost_share(system, &forced));
    /* With no state, F is the result itself. Otherwise the integrator may have done better than the
     * probes. */
    if (lost > DAEX_MOST_EXCUSED_ERROR && (for_verdict || system->summary.order == 0))
        return DAEX_FAIL_AT(ctx, DAEX_UNDECIDED, system->dae->place,
                            "double precision cannot hold this model: its solves keep fewer than "
                            "two digits" DAEX_HINT
                            "its values lie too far apart; join the nodes of the smallest "
                            "resistors, or give a floating part a stronger path to the ground");
    if (lost > DAEX_MOST_RESPONSE_ERROR)
        daex_report(ctx, DAEX_WARNING, system->dae->place,
                    "the model's values lie so far apart that rounding may move its results by %s "
                    "of their size",
                    daex_rough_numeral(lost).text);
    return DAEX_OK;
}
