/* daex_verify: one pass at the stated step, or passes at ever shorter steps for as long as they
 * leave a doubt, and only over the times that are in doubt. */
#include "base/decimal.h"
#include "base/digits.h"
#include "base/memory.h"
#include "base/number.h"
#include "base/options.h"
#include "decouple/system.h"
#include "signals/time_scale.h"
#include "verify/own_signals.h"
#include "verify/pass.h"

enum {
    MOST_PASSES = 12,
    PRECISE_STEPS = 50 /* a witness of this many steps gives the time of the violation to 2 % */
};

/* What one pass of our own choosing may cost, which is a few seconds: multiplications, and stages
 * of input-history LPs. Those grow with the square of the steps. */
static const double MOST_PASS_WORK = 4e9, MOST_PASS_STAGES = 5e5;

/* time / 10^power, in decimal so that the instants are round numbers. */
static double shifted(double time, int power)
{
    if (!(time > 0 && isfinite(time)))
        return time;
    int exponent;
    const uint64_t digits = daex_decimal_digits(time, &exponent);
    return daex_decimal(digits, exponent - power);
}

/* Only whole steps are taken. */
static daex_status choose_grid(daex_context *ctx, const daex_model *model,
                               const daex_verify_options *options, daex_grid *grid)
{
    const double horizon = options->horizon != 0 ? options->horizon : model->spec.horizon;
    const double step = options->step != 0 ? options->step : model->spec.step;

    const double usual = shifted(horizon, (int)lround(log10(DAEX_FEWEST_CHOSEN_STEPS)));
    DAEX_TRY(daex_grid_make(ctx, horizon, step != 0 ? step : usual, grid));
    if (grid->steps - horizon / grid->step <= DAEX_WHOLE_STEPS)
        return DAEX_OK;
    grid->horizon = daex_grid_time(grid, grid->steps - 1);
    grid->steps--;
    daex_report(ctx, DAEX_WARNING, model->dae->place,
                "the horizon is no whole number of steps: the last instant is t = %s",
                daex_numeral_of(grid->horizon).text);
    return DAEX_OK;
}

/* `convert` lets a free input leave its initial value at once, so here it lags by a step. */
static daex_status note_held_start(daex_context *ctx, const daex_model *model,
                                   const daex_augmented *augmented)
{
    const daex_sparse *stated = &model->spec.initial.matrix;
    const int first_free = augmented->size - augmented->exosystem.free;
    DAEX_AUTO(daex_sparse) rows = {0};
    DAEX_AUTO(daex_text) name = {0};
    int held = -1;
    if (augmented->exosystem.free > 0)
        DAEX_TRY(daex_augmented_express(ctx, augmented, NULL, stated, &rows));
    for (int i = 0; i < rows.rows; i++)
        for (int p = rows.start[i]; p < rows.start[i + 1]; p++) {
            const bool projected =
                model->spec.start == DAEX_START_PROJECTED &&
                stated->column[stated->start[i]] < model->symbols.variables.count;
            if (!projected && rows.column[p] >= first_free && rows.column[p] < augmented->size)
                held = rows.column[p];
        }
    for (int k = first_free; model->spec.start == DAEX_START_STEADY && k < augmented->size; k++)
        if (augmented->exosystem.signal[k - augmented->order].derivative == 0)
            held = k;
    if (held < 0)
        return DAEX_OK;
    daex_symbol_describe(&model->symbols, daex_augmented_symbol(augmented, held), &name);
    daex_report(ctx, DAEX_NOTE, model->dae->place,
                "the start involves the free input %s, which keeps its initial value for the "
                "whole first step",
                daex_text_string(&name));
    return daex_text_status(ctx, &name);
}

static int affordable_steps(const daex_analysis *self)
{
    const double size = self->augmented->size + 1;
    const double work = size * (size + self->start.map.cols) * self->findings->observed.rows.rows;
    double most = fmin(DAEX_MOST_CHOSEN_STEPS, sqrt(MOST_PASS_STAGES / self->stages));
    if (daex_model_is_switched(
            self->findings->model)) /* each stop carries all the earlier inputs */
        most = fmin(most,
                    sqrt(MOST_PASS_WORK / (self->augmented->exosystem.free * size * (size + 8))));
    return (int)fmax(DAEX_FEWEST_CHOSEN_STEPS, fmin(most, MOST_PASS_WORK / work));
}

/* The step of the first pass that could not cover a set's doubt, and how far that doubt went. */
typedef struct doubt {
    double step, until;
} doubt;

/* Each pass has a tenth of the last one's step. One that cannot afford all the times in doubt takes
 * the first of them, where fast modes are largest. A witness that only a finer pass could find is
 * followed up in the same way, until its time is precise. */
static daex_status refine(daex_context *ctx, daex_analysis *self, bool plot, doubt *left,
                          daex_grid *grid)
{
    daex_findings *findings = self->findings;
    const int sets = findings->summary.count;
    const bool switched = daex_model_is_switched(findings->model);
    for (int pass = 1; pass < MOST_PASSES && (self->probed || switched); pass++) {
        const double step = shifted(grid->step, 1), affordable = step * affordable_steps(self);
        double horizon = 0;
        for (int k = 0; k < sets; k++) {
            if (findings->model->spec.unsafe[k].timed)
                self->until[k] = 0;
            if (findings->results[k].unsafe &&
                (pass == 1 || self->resolved || self->until[k] >= PRECISE_STEPS * grid->step))
                self->until[k] = 0;
            if (!daex_is_by(self->until[k], affordable) && left[k].until == 0)
                left[k] = (doubt){grid->step, self->until[k]};
            horizon = fmax(horizon, fmin(self->until[k], affordable));
        }
        if (horizon == 0)
            break;
        const daex_grid endless = {INFINITY, step, DAEX_MOST_CHOSEN_STEPS + 1};
        const int steps = (int)lround(horizon / step);
        const bool whole = steps == 10 * findings->grid.steps && grid->step == findings->grid.step;
        *grid = (daex_grid){whole ? self->horizon : daex_grid_time(&endless, steps), step, steps};
        if (whole)
            findings->grid = *grid;
        DAEX_TRY(daex_pass_run(ctx, self, grid, plot && whole));
    }
    return DAEX_OK;
}

static void note_chosen_step(daex_context *ctx, const daex_findings *findings,
                             const daex_grid *finest)
{
    const daex_place place = findings->model->dae->place;
    const daex_numeral step = daex_numeral_of(findings->grid.step);
    if (finest->step == findings->grid.step)
        daex_report(ctx, DAEX_NOTE, place, "no step is stated, so it is %s", step.text);
    else
        daex_report(ctx, DAEX_NOTE, place,
                    "no step is stated, so it is %s, and finer near the start: %s up to t = %s",
                    step.text, daex_numeral_of(finest->step).text,
                    daex_numeral_of(finest->horizon).text);
}

static void warn_of_long_step(daex_context *ctx, const daex_analysis *self, int set, doubt left,
                              bool stated)
{
    const daex_findings *findings = self->findings;
    const char *name = findings->results[set].name;
    const bool fast = left.step * self->rate > DAEX_SHORT_STEP;
    daex_report(ctx, DAEX_WARNING, findings->model->spec.unsafe[set].place,
                "the step %s %s too long for the unsafe set%s%s, which may be reached between the "
                "instants or by a faster input, up to t = %s%s%s" DAEX_HINT "%s",
                daex_numeral_of(left.step).text, self->probed ? "is" : "may be", *name ? " " : "",
                name, daex_numeral_of(left.until).text, fast ? "; the fastest time scale is " : "",
                fast ? daex_rough_numeral(1 / self->rate).text : "",
                stated && self->probed ? "give a shorter --step, or state none to have it chosen"
                                       : "give a shorter --step or --horizon");
}

/* A result is either safe or unsafe, so an impulse that leaves a set open fails the whole. */
static daex_status refuse_impulses(daex_context *ctx, const daex_analysis *self)
{
    const daex_findings *findings = self->findings;
    for (int k = 0; k < findings->summary.count; k++) {
        if (findings->results[k].unsafe || !self->impulse[k].timeline)
            continue;
        DAEX_OWNED char *why = NULL;
        DAEX_TRY(daex_impulse_describe(ctx, findings, self->impulse[k], k, &why));
        return DAEX_FAIL_AT(ctx, DAEX_UNDECIDED, findings->model->spec.unsafe[k].place,
                            "%s" DAEX_HINT "daex prove decides the other sets all the same", why);
    }
    return DAEX_OK;
}

static daex_status run_passes(daex_context *ctx, daex_analysis *self, bool stated, bool plot)
{
    daex_findings *findings = self->findings;
    const int sets = findings->summary.count;
    daex_grid grid = findings->grid;
    DAEX_OWNED doubt *left = NULL;
    DAEX_TRY(DAEX_NEW(ctx, left, sets));
    DAEX_TRY(DAEX_NEW(ctx, self->until, sets));
    DAEX_TRY(DAEX_NEW(ctx, self->impulse, sets));
    for (int k = 0; k < sets; k++)
        self->until[k] = self->horizon;
    DAEX_TRY(daex_pass_run(ctx, self, &grid, plot));
    if (!stated) {
        DAEX_TRY(refine(ctx, self, plot, left, &grid));
        note_chosen_step(ctx, findings, &grid);
    }
    DAEX_TRY(refuse_impulses(ctx, self));
    for (int k = 0; k < sets; k++) {
        const doubt last = left[k].until > 0 ? left[k] : (doubt){grid.step, self->until[k]};
        const daex_unsafe_set *set = &findings->model->spec.unsafe[k];
        if (!findings->results[k].unsafe && set->timed)
            daex_report(ctx, DAEX_WARNING, set->place,
                        "only the instants within this set's time window were tested, and there "
                        "may be few or none" DAEX_HINT "daex prove decides the whole window");
        else if (!findings->results[k].unsafe && last.until > 0)
            warn_of_long_step(ctx, self, k, last, stated);
    }
    findings->summary.step = findings->grid.step;
    findings->summary.steps = findings->grid.steps;
    return DAEX_OK;
}

/* A large symmetric ODE is expanded once, which takes no factors. Any other is left to the
 * other engines. */
static daex_status try_expansion(daex_context *ctx, daex_analysis *self)
{
    const bool asked = self->engine.engine == DAEX_ENGINE_EXPANDED;
    const bool suits = self->augmented->size > DAEX_MAX_DENSE_ENGINE_SIZE &&
                       daex_decoupled_is_explicit(self->augmented->system);
    if (!asked && !(self->engine.engine == DAEX_ENGINE_AUTO && suits))
        return DAEX_OK;
    const daex_expanded_request request = {
        self->augmented, &self->start, &self->findings->observed.rows, .horizon = self->horizon,
        .wish = asked ? DAEX_ANY_EXPANSION : DAEX_CHEBYSHEV_OR_NONE};
    const daex_status status = daex_expanded_build(ctx, &request, &self->expanded);
    if (status == DAEX_OK)
        self->engine = (daex_engine_choice){DAEX_ENGINE_EXPANDED, .expanded = &self->expanded};
    else
        self->engine.engine = DAEX_ENGINE_AUTO;
    return daex_is_fatal(status) ? status : DAEX_OK;
}

static daex_status analyse(daex_context *ctx, const daex_system *system,
                           const daex_verify_options *options, daex_engine engine,
                           daex_findings **result)
{
    const daex_model *model = system->model;
    const bool plot = options->plot || (options->phase[0] && options->phase[1]);
    DAEX_TRY(daex_refuse_undecidable(ctx, model, "verify", options->horizon, plot));
    DAEX_TRY(daex_findings_new(ctx, model, options->phase, result));
    DAEX_TRY(choose_grid(ctx, model, options, &(*result)->grid));
    DAEX_AUTO(daex_analysis) self = {*result, .engine.engine = engine,
                                     .horizon = (*result)->grid.horizon};
    daex_progress(ctx, "consistency", 0);
    DAEX_TRY(daex_timeline_build(ctx, system, &(*result)->observed.rows, self.horizon, "verify",
                                 &self.timeline));
    self.augmented = daex_segment_system(&self.timeline, 0);
    DAEX_TRY(daex_initial_set_build_for_reach(ctx, self.augmented, &model->spec, self.horizon,
                                              &self.start));
    DAEX_TRY(note_held_start(ctx, model, self.augmented));
    DAEX_TRY(try_expansion(ctx, &self));
    self.own_signals = daex_has_own_signals(model) && !daex_model_is_switched(model);
    if (daex_has_own_signals(model) && !self.own_signals)
        daex_report(
            ctx, DAEX_NOTE, model->dae->place,
            "the run with a switched model's own signals is not tried; `simulate` makes it");
    return run_passes(ctx, &self, options->step != 0 || model->spec.step != 0, plot);
}

daex_status daex_verify_by(daex_context *ctx, const daex_system *system,
                           const daex_verify_options *options, daex_engine engine,
                           daex_verification **verification)
{
    options = DAEX_OPTIONS(ctx, daex_verify_options, options);
    daex_findings *findings = NULL;
    *verification = NULL;

    const daex_status status = analyse(ctx, system, options, engine, &findings);
    if (status == DAEX_OK)
        *verification = &findings->summary;
    else
        daex_verification_free(findings ? &findings->summary : NULL);
    return status;
}

daex_status daex_verify(daex_context *ctx, const daex_system *system,
                        const daex_verify_options *options, daex_verification **verification)
{
    return daex_verify_by(ctx, system, options, DAEX_ENGINE_AUTO, verification);
}
