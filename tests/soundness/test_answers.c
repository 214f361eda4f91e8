/* Each command on random models, against the oracle. */
#include "soundness/trial.h"

enum {
    WINDOWS = 3, /* the horizon, and then a hundredth of the window before */
    GRID = 100,  /* steps in each */
};

/* As a share of the largest value that is reached. */
static const double WELL_INSIDE = 0.25;

static void structure(trial *t)
{
    compare_structure(t, "");
}

static void check(trial *t)
{
    compare_check(t, "");
}

static void simulate(trial *t)
{
    compare_simulate(t, "");
}

static void verify(trial *t)
{
    compare_verify(t, "", "");
}

static void convert(trial *t)
{
    compare_convert(t, "");
}

/* The model has no step, and a horizon that is far longer than its transients. */
static void default_step(trial *t)
{
    double noise[QUANTITIES];
    trial_noise(t, noise);
    const int q = daex_random_below(&t->random, t->p.variables);
    interval reached = {INFINITY, -INFINITY};
    for (int k = 0; k < WINDOWS; k++) {
        const reach found = oracle_reach(&t->o, &t->p, q, t->p.horizon / GRID / pow(100, k), GRID);
        reached =
            (interval){fmin(reached.low, found.inner.low), fmax(reached.high, found.inner.high)};
    }
    const double margin = WELL_INSIDE * interval_size(reached) + 100 * noise[q];
    const char *sets = pool_text("unsafe high: %s >= %.17g\nunsafe low: %s <= %.17g", t->p.name[q],
                                 reached.high - margin, t->p.name[q], reached.low + margin);
    daex_verification *result = NULL;
    if (!trial_load(t, sets) || !trial_ok(t, daex_verify(t->ctx, t->system, NULL, &result)))
        return;
    if (result->results[0].unsafe && result->results[1].unsafe)
        t->warning = NULL; /* a witness needs no short step */
    else
        trial_wrong(t, pool_text("verify says safe at its step of %g, but %s spans [%.9g, %.9g]",
                                 result->step, t->p.name[q], reached.low, reached.high));
    daex_verification_free(result);
}

int main(void)
{
    static property all[] = {
        {"structure", structure, {.any_verdict = true}, 240, 0.03},
        {"check", check, {.any_verdict = true}, 240, 0.03},
        {"steady", check, {.any_verdict = true, .stiff = true, .steady = true}, 800, 0.1},
        {"simulate", simulate, {.one_start = true}, 120, 0.05},
        {"verify", verify, {0}, 120, 0.05},
        {"default-step", default_step, {.long_horizon = true}, 48, 0.25},
        {"convert", convert, {0}, 120, 0.05},
    };
    struct CMUnitTest tests[DAEX_LENGTH(all)];
    for (int i = 0; i < DAEX_LENGTH(all); i++)
        tests[i] = property_test(&all[i]);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
