/* What `info`, `check`, `verify` and `simulate` answer, against the oracle. */
#include "soundness/trial.h"

enum {
    STEPS = 40
};

/* As shares of a quantity's size. A witness may miss its set by 1e-6, so a threshold keeps well
 * clear of that. */
static const double RANGE_ERROR = 1e-7, TRAJECTORY_ERROR = 1e-6, THRESHOLD_MARGIN = 1e-4;

static bool near(double actual, double expected, double tolerance)
{
    return actual == expected || fabs(actual - expected) <= tolerance;
}

/* The reader gives a very strong part of a netlist variables of its own. */
static bool has_extra_variables(const trial *t)
{
    return daex_model_count(t->model, DAEX_VARIABLES) > t->p.variables;
}

void compare_structure(trial *t, const char *more)
{
    if (!trial_load(t, more))
        return;
    const daex_summary *summary = daex_system_summary(t->system);
    const bool extra = has_extra_variables(t);
    if (summary->order != t->o.order || (!extra && summary->index != t->o.index))
        trial_wrong(t, pool_text("index %d and order %d, not %d and %d", summary->index,
                                 summary->order, t->o.index, t->o.order));
    for (int j = 0; j < t->p.inputs && !extra; j++) {
        const char *name = daex_model_name(t->model, DAEX_INPUTS, j);
        const int right =
            t->o.derivatives[(trial_quantity(t, name) - MOST_VARIABLES) / DERIVATIVES];
        if (summary->input_derivatives[j] != right)
            trial_wrong(t, pool_text("%d derivatives of %s, not %d", summary->input_derivatives[j],
                                     name, right));
    }
}

static void compare_ranges(trial *t, const daex_check_result *result)
{
    double noise[QUANTITIES];
    trial_noise(t, noise);
    int compared = 0;
    for (const daex_named_range *r = result->ranges; r < result->ranges + result->range_count;
         r++) {
        const int q = trial_quantity(t, r->name);
        if (q == NOTHING)
            continue;
        compared += q < MOST_VARIABLES;
        const interval right = oracle_range(&t->o, q);
        const double tolerance = RANGE_ERROR * interval_size(right) + noise[q];
        if (!near(r->lower, right.low, tolerance) || !near(r->upper, right.high, tolerance))
            trial_wrong(t, pool_text("check has %s in [%.12g, %.12g], not [%.12g, %.12g]", r->name,
                                     r->lower, r->upper, right.low, right.high));
    }
    if (compared != t->p.variables)
        trial_wrong(t, "check leaves out the range of a variable");
}

void compare_check(trial *t, const char *more)
{
    static const char *const verdicts[] = {"consistent", "inconsistent", "unbounded"};
    daex_check_result *result = NULL;
    if (!trial_load(t, more) || !trial_ok(t, daex_check(t->ctx, t->system, NULL, &result)))
        return;
    const daex_consistency right = oracle_verdict(&t->o);
    if (result->verdict != right)
        trial_wrong(t,
                    pool_text("check says %s, not %s", verdicts[result->verdict], verdicts[right]));
    else if (right != DAEX_INCONSISTENT)
        compare_ranges(t, result);
    daex_check_result_free(result);
}

/* The horizon and the step go into the model, or else into these options. */
static void state_times(trial *t, double *horizon, double *step)
{
    t->p.step = t->p.horizon / STEPS;
    *horizon = t->how.options ? t->p.horizon : 0;
    *step = t->how.options ? t->p.step : 0;
}

void compare_verify(trial *t, const char *more, const char *also)
{
    daex_verify_options options = {0};
    state_times(t, &options.horizon, &options.step);
    double noise[QUANTITIES];
    trial_noise(t, noise);
    const int q = daex_random_below(&t->random, t->p.variables);
    const reach found = oracle_reach(&t->o, &t->p, q, t->p.step, STEPS);
    const double margin =
        THRESHOLD_MARGIN * interval_size(found.outer) + 100 * noise[q] + 1e-9 * found.terms;
    const double thresholds[] = {found.inner.high - margin, found.inner.low + margin,
                                 found.outer.high + margin, found.outer.low - margin};
    for (int k = 0; k < DAEX_LENGTH(thresholds); k++)
        more = pool_text("%s\nunsafe %s_%s: %s %s %.17g%s", more, k < 2 ? "inside" : "outside",
                         k % 2 ? "low" : "high", t->p.name[q], k % 2 ? "<=" : ">=", thresholds[k],
                         also);
    daex_verification *result = NULL;
    if (!trial_load(t, more) || !trial_ok(t, daex_verify(t->ctx, t->system, &options, &result)))
        return;
    if (result->count != DAEX_LENGTH(thresholds) || result->steps != STEPS)
        trial_wrong(t, pool_text("verify has %d sets and %d steps", result->count, result->steps));
    for (const daex_safety *r = result->results; r < result->results + result->count; r++)
        if (r->unsafe != (strncmp(r->name, "inside", strlen("inside")) == 0))
            trial_wrong(t, pool_text("verify calls %s %s, but %s spans [%.12g, %.12g]", r->name,
                                     r->unsafe ? "unsafe" : "safe", t->p.name[q], found.inner.low,
                                     found.inner.high));
    daex_verification_free(result);
}

/* The exact run with each free input at the centre of its bounds, or NULL if there is none. */
static const double *central_run(const trial *t, double noise[QUANTITIES])
{
    trial held = *t;
    for (input_signal *input = held.p.input; input < held.p.input + held.p.inputs; input++)
        input->range.low = input->range.high = (input->range.low + input->range.high) / 2;
    oracle_find_start(&held.o, &held.p);
    if (held.o.start.vertices.rows != 1)
        return NULL;
    trial_noise(t, noise);
    return oracle_trajectory(&held.o, exact_row(held.o.start.vertices, 0), t->p.step, STEPS);
}

/* The inputs of the run that starts with these values, where `assume` would not give them: a free
 * input may be held at any value, and a netlist's sources carry waveforms of their own. */
static const char *drives(const problem *p, const double *start)
{
    const char *lines = "";
    for (int j = 0; j < p->inputs; j++) {
        const input_signal *input = &p->input[j];
        const double *u = start + input_quantity(j, 0), omega = sqrt(input->rate);
        const char *signal = pool_text("%.17g", u[0]);
        if (input->kind == INPUT_GENERATED && input->order == 1) /* a cosine too slow to matter */
            signal =
                pool_text("sin(0, %s, %g, 0, %.17g, 90)", signal, 1e-9 / p->horizon, input->rate);
        else if (input->kind == INPUT_GENERATED)
            signal = pool_text("sin(0, %.17g, %.17g, 0, 0, %.17g)", hypot(u[0], u[1] / omega),
                               omega / (2 * M_PI), atan2(u[0], u[1] / omega) * 180 / M_PI);
        else if (u[1] != 0)
            signal = pool_text("pwl(0, %s, %.17g, %.17g)", signal, 2 * p->horizon,
                               u[0] + 2 * p->horizon * u[1]);
        if (p->family == NETLISTS || input->kind == INPUT_FREE)
            lines = pool_text("%sdrive %s = %s\n", lines, p->name[input_quantity(j, 0)], signal);
    }
    return lines;
}

void compare_simulate(trial *t, const char *more)
{
    daex_simulate_options options = {.all = true};
    state_times(t, &options.horizon, &options.step);
    double noise[QUANTITIES];
    const double *right = central_run(t, noise);
    t->moot = !right;
    daex_trajectory *run = NULL;
    if (!right || !trial_load(t, pool_text("%s%s", drives(&t->p, right), more)) ||
        !trial_ok(t, daex_simulate(t->ctx, t->system, &options, &run)))
        return;
    if (run->rows != STEPS + 1 || run->columns < t->p.variables)
        trial_wrong(t, pool_text("simulate has %d rows of %d columns", run->rows, run->columns));
    for (int j = 0; j < run->columns && run->rows == STEPS + 1; j++) {
        const int q = trial_quantity(t, run->names[j]);
        double size = 0;
        for (int k = 0; q != NOTHING && k <= STEPS; k++)
            size = fmax(size, fabs(right[k * QUANTITIES + q]));
        for (int k = 0; q != NOTHING && k <= STEPS; k++) {
            const double value = run->values[k * run->columns + j];
            if (!near(value, right[k * QUANTITIES + q], TRAJECTORY_ERROR * size + noise[q]))
                trial_wrong(t, pool_text("simulate has %s = %.12g at t = %g, not %.12g; its peak "
                                         "is %.3g",
                                         run->names[j], value, run->time[k],
                                         right[k * QUANTITIES + q], size));
        }
    }
    daex_trajectory_free(run);
}
