/* What `prove` answers on random models, against the oracle on fine grids. */
#include "soundness/trial.h"

enum {
    GRID = 4000,  /* steps; on a gentle model each is 1/400 of the fastest time constant or less */
    WINDOWS = 4,  /* of a stiff one: the horizon, and then a hundredth of the window before */
    COARSE = 300, /* steps in each of those */
};

static const double MARGIN = 0.01; /* of a quantity's size */

static const char *side(const trial *t, int q, const char *relation, double level)
{
    return pool_text("%s %s %.17g", t->p.name[q], relation, level);
}

/* A set whose name starts with "in" is reached, and any other is not. No warning excuses a verdict.
 */
static void judge(trial *t, const char *sets)
{
    daex_proof *proof = NULL;
    if (!trial_load(t, sets) || !trial_ok(t, daex_prove(t->ctx, t->system, NULL, &proof)))
        return;
    t->warning = NULL;
    for (const daex_decision *r = proof->results; r < proof->results + proof->count; r++)
        if (r->verdict == DAEX_UNKNOWN)
            t->doubt = r->most_margin < 0 ? "prove finds no witness" : "prove leaves a set unknown";
        else if ((r->verdict == DAEX_UNSAFE) != (strncmp(r->name, "in", 2) == 0))
            trial_wrong(t, pool_text("prove calls %s %s", r->name,
                                     r->verdict == DAEX_SAFE ? "safe" : "unsafe"));
    daex_proof_free(proof);
}

static void thresholds(trial *t)
{
    double noise[QUANTITIES];
    trial_noise(t, noise);
    const int q = daex_random_below(&t->random, t->p.variables);
    const reach found = oracle_reach(&t->o, &t->p, q, t->p.horizon / GRID, GRID);
    const double margin = MARGIN * interval_size(found.outer) + 100 * noise[q];
    judge(t, pool_text(
                 "unsafe in_high: %s\nunsafe in_low: %s\nunsafe out_high: %s\nunsafe out_low: %s",
                 side(t, q, ">=", found.inner.high - margin),
                 side(t, q, "<=", found.inner.low + margin),
                 side(t, q, ">=", found.outer.high + margin),
                 side(t, q, "<=", found.outer.low - margin)));
}

/* No one grid resolves a stiff model, so the oracle gives only values that are reached. */
static void stiff(trial *t)
{
    double noise[QUANTITIES];
    trial_noise(t, noise);
    const int q = daex_random_below(&t->random, t->p.variables);
    interval reached = {INFINITY, -INFINITY};
    for (int k = 0; k < WINDOWS; k++) {
        const reach found =
            oracle_reach(&t->o, &t->p, q, t->p.horizon / COARSE / pow(100, k), COARSE);
        reached =
            (interval){fmin(reached.low, found.inner.low), fmax(reached.high, found.inner.high)};
    }
    const double margin = MARGIN * interval_size(reached) + 100 * noise[q];
    judge(t, pool_text("unsafe in_high: %s\nunsafe in_low: %s",
                       side(t, q, ">=", reached.high - margin),
                       side(t, q, "<=", reached.low + margin)));
}

/* An enclosure holds what is reached to the last digits, and is as tight as was asked. */
static void ranges(trial *t)
{
    double noise[QUANTITIES];
    trial_noise(t, noise);
    const int q = daex_random_below(&t->random, t->p.variables);
    const reach found = oracle_reach(&t->o, &t->p, q, t->p.horizon / GRID, GRID);
    const daex_prove_options options = {.range_tolerance = MARGIN};
    daex_proof *proof = NULL;
    if (!trial_load(t, pool_text("output watched = %s", t->p.name[q])) ||
        !trial_ok(t, daex_prove(t->ctx, t->system, &options, &proof)))
        return;
    const daex_named_range range = proof->ranges[proof->range_count - 1];
    const double slack = 2 * MARGIN * interval_size(found.outer) + 100 * noise[q];
    const bool holds =
        range.lower <= found.inner.low + noise[q] && range.upper >= found.inner.high - noise[q];
    if (!holds)
        t->warning = NULL;
    if (!holds || range.lower < found.outer.low - slack || range.upper > found.outer.high + slack)
        trial_wrong(t, pool_text("prove has %s in [%.12g, %.12g], and it spans [%.12g, %.12g]",
                                 t->p.name[q], range.lower, range.upper, found.inner.low,
                                 found.inner.high));
    daex_proof_free(proof);
}

/* A small box around two variables of one run at one time, with and without a window there. A bound
 * outside the first one's reach then makes the box safe. */
static void boxes(trial *t)
{
    for (int j = 0; j < t->p.inputs; j++)
        t->moot |=
            t->p.input[j].kind == INPUT_BOTH; /* a held derivative may break the other bound */
    if (t->moot)
        return;
    double noise[QUANTITIES];
    trial_noise(t, noise);
    const double time = t->p.horizon * daex_random_between(&t->random, 0.05, 0.95);
    const exact start =
        exact_row(t->o.start.vertices, daex_random_below(&t->random, t->o.start.vertices.rows));
    const double *value = oracle_trajectory(&t->o, start, time, 1) + QUANTITIES;
    const char *box = "", *beyond = NULL;
    for (int k = 0; k < 2; k++) {
        const int q = daex_random_below(&t->random, t->p.variables);
        const reach found = oracle_reach(&t->o, &t->p, q, t->p.horizon / GRID, GRID);
        const double margin = MARGIN * interval_size(found.outer) + 100 * noise[q];
        box = pool_text("%s%s%s in [%.17g, %.17g]", box, k ? ", " : "", t->p.name[q],
                        value[q] - margin, value[q] + margin);
        beyond = side(t, q, ">=", found.outer.high + margin);
    }
    judge(
        t,
        pool_text(
            "unsafe in_box: %s\nunsafe in_window: %s, t in [%.17g, %.17g]\nunsafe out_box: %s, %s",
            box, box, time * 0.999, time * 1.001, box, beyond));
}

int main(void)
{
    static property all[] = {
        {"prove", thresholds, {.gentle = true}, 60, 0.02},
        {"prove-stiff", stiff, {.long_horizon = true}, 48, 0.1},
        {"prove-ranges", ranges, {.gentle = true}, 24, 0.05},
        {"prove-boxes", boxes, {.gentle = true}, 36, 0.05},
    };
    struct CMUnitTest tests[DAEX_LENGTH(all)];
    for (int i = 0; i < DAEX_LENGTH(all); i++)
        tests[i] = property_test(&all[i]);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
