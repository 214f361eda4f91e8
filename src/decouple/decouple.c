/* Decoupling from start to end. A result stands only if the shuffle algorithm on the pencil and on
 * its transpose gives the same ranks, and the system that they give solves the model's equations.
 * Otherwise the work is done again with more careful pivots. */
#include "base/memory.h"
#include "decouple/bordered.h"
#include "decouple/nonlinear_terms.h"
#include "linalg/echelon.h"

/* Residuals that end the attempts. On a small model they are cheap, so it gets the finer one. */
static const double GOOD_RESIDUAL = 1e-9, FINE_RESIDUAL = 1e-14;
static const double GOOD_MARGIN = 1e11; /* a thinner pivot may be the first attempt's own fault */
enum {
    SMALL = 200,
    SHARED_ENTRIES = 4000, /* from which a thread for each shuffle pays */
    IMPLICIT_ATTEMPTS = 2, /* the later ones form every constraint */
    USUAL_STAGES =
        6 /* the shuffle algorithm goes further only once the pencil is known to be regular */
};

void daex_decoupled_clear(daex_decoupled *system)
{
    daex_bordered *factors = system->factors;
    if (factors) {
        daex_bordered_reset(system);
        for (int side = 0; side < 2; side++) {
            daex_stochastic_matrix_clear(&factors->e[side]);
            daex_stochastic_matrix_clear(&factors->a[side]);
            daex_stochastic_matrix_clear(&factors->b[side]);
        }
        free(factors);
    }
    daex_balance_clear(&system->units);
    *system = (daex_decoupled){0};
}

static daex_status take_data(daex_context *ctx, daex_noise *noise, const daex_sparse *data,
                             daex_stochastic_matrix sides[2])
{
    DAEX_TRY(daex_stochastic_from_data(ctx, noise, data, &sides[DAEX_PLAIN]));
    return daex_stochastic_transpose(ctx, &sides[DAEX_PLAIN], &sides[DAEX_TRANSPOSED]);
}

static daex_status prepare(daex_context *ctx, double tolerance, daex_decoupled *system)
{
    const daex_dae *dae = system->dae;
    if (!(tolerance >= 0 && tolerance < 1))
        return DAEX_FAIL(ctx, DAEX_BAD_INPUT, "the rank tolerance must lie between 0 and 1");
    DAEX_TRY(DAEX_NEW(ctx, system->factors, 1));
    daex_bordered *factors = system->factors;
    factors->noise = daex_noise_usual(1);
    factors->forced = tolerance > 0;
    if (factors->forced)
        factors->noise.zero = factors->noise.clear = tolerance / factors->noise.data;
    DAEX_AUTO(daex_sparse) b = {0};
    DAEX_TRY(daex_dae_excitation(ctx, dae, &b));
    DAEX_TRY(take_data(ctx, &factors->noise, &dae->E, factors->e));
    DAEX_TRY(take_data(ctx, &factors->noise, &dae->A, factors->a));
    DAEX_TRY(take_data(ctx, &factors->noise, &b, factors->b));
    return daex_balance_find(ctx, &dae->E, &dae->A, &system->units);
}

static daex_status run_shuffles(daex_context *ctx, daex_decoupled *system, int most_stages)
{
    daex_bordered *factors = system->factors;
    daex_context *const contexts[] = {ctx, daex_context_within(ctx, NULL)};
    if (!contexts[DAEX_TRANSPOSED])
        return daex_no_memory(ctx);
    daex_noise noise[] = {factors->noise, factors->noise};
    daex_status status[2];
    for (int side = 0; side < 2; side++)
        noise[side].random.state = daex_random_bits(&factors->noise.random);
#pragma omp parallel for if (system->dae->E.entries + system->dae->A.entries > SHARED_ENTRIES)
    for (int side = 0; side < 2; side++) {
        daex_stochastic_pencil pencil = daex_bordered_pencil(system, (daex_side)side);
        pencil.implicit = factors->attempt < IMPLICIT_ATTEMPTS;
        status[side] = daex_shuffle_run(contexts[side], &noise[side], &pencil, factors->attempt,
                                        most_stages, &factors->shuffle[side]);
    }
    factors->cancelled = noise[DAEX_PLAIN].cancelled;
    if (status[DAEX_TRANSPOSED] != DAEX_OK)
        status[DAEX_PLAIN] = DAEX_FAIL(ctx, status[DAEX_TRANSPOSED], "%s",
                                       daex_context_error(contexts[DAEX_TRANSPOSED])->text);
    daex_context_free(contexts[DAEX_TRANSPOSED]);
    return status[DAEX_PLAIN];
}

/* Leaves an infinite residual if it fails. */
static daex_status attempt(daex_context *ctx, daex_decoupled *system, int number)
{
    daex_bordered *factors = system->factors;
    factors->attempt = number;
    factors->noise.random.state = (uint64_t)number;
    system->summary.residual = INFINITY;
    daex_bordered_reset(system);
    daex_progress(ctx, "chain", 0);
    DAEX_TRY(run_shuffles(ctx, system, number == 0 ? USUAL_STAGES : DAEX_MAX_INDEX));
    if (!daex_shuffles_agree(&factors->shuffle[DAEX_PLAIN], &factors->shuffle[DAEX_TRANSPOSED]))
        return DAEX_OK;
    bool regular;
    daex_progress(ctx, "factor", 0);
    DAEX_TRY(daex_bordered_build(ctx, system, &regular));
    return regular ? daex_residual_measure(ctx, system, NULL, &system->summary.residual) : DAEX_OK;
}

/* Whether other pivots are not worth a try. */
static bool good_enough(const daex_decoupled *system)
{
    const daex_shuffle *shuffle = &system->factors->shuffle[DAEX_PLAIN];
    const bool small = system->size <= SMALL;
    bool good = system->summary.residual <=
                daex_bordered_tolerance(system->factors, small ? FINE_RESIDUAL : GOOD_RESIDUAL);
    for (int j = 0; good && j <= shuffle->index && system->factors->attempt == 0; j++)
        good = shuffle->decisions[j].kept >= GOOD_MARGIN;
    return good;
}

/* Leaves the system as the best attempt made it. */
static daex_status make_attempts(daex_context *ctx, daex_decoupled *system)
{
    const daex_bordered *factors = system->factors;
    double least = INFINITY;
    int best = 0;
    bool examined = false; /* for being singular */
    for (int number = 0; number < DAEX_ATTEMPTS; number++) {
        DAEX_TRY(attempt(ctx, system, number));
        if (good_enough(system))
            return DAEX_OK;
        if (system->summary.residual < least) {
            least = system->summary.residual;
            best = number;
        }
        /* On a large model, the test for being singular costs less than another attempt. */
        const daex_shuffle_end end = factors->shuffle[DAEX_PLAIN].end;
        const bool suspect = end == DAEX_SHUFFLE_ENDLESS || end == DAEX_SHUFFLE_TOO_LONG ||
                             (system->size > SMALL && least == INFINITY);
        if (!examined && suspect) {
            examined = true;
            DAEX_TRY(daex_diagnose_singular(ctx, system));
        }
    }
    if (least <= daex_bordered_tolerance(factors, DAEX_MOST_RESIDUAL))
        return best == factors->attempt ? DAEX_OK : attempt(ctx, system, best);
    if (!examined)
        DAEX_TRY(daex_diagnose_singular(ctx, system));
    return daex_diagnose_ranks(ctx, system, least);
}

daex_status daex_decoupled_build(daex_context *ctx, const daex_dae *dae, double rank_tolerance,
                                 daex_decoupled *system)
{
    system->dae = dae;
    system->rank_tolerance = rank_tolerance;
    system->size = dae->A.rows;
    daex_progress(ctx, "balance", 0);
    DAEX_TRY(prepare(ctx, rank_tolerance, system));
    DAEX_TRY(make_attempts(ctx, system));
    system->summary.input_derivatives = system->factors->derivatives;
    system->summary.decisions = system->factors->shuffle[DAEX_PLAIN].decisions;
    DAEX_TRY(daex_diagnose_margins(ctx, system));
    return system->dae->terms.text.count ? daex_nonlinear_terms_check(ctx, system) : DAEX_OK;
}
