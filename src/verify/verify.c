/* daex_verify: walks the instants, tests each unsafe set, and replays what it finds. */
#include "verify/verify.h"

#include "base/memory.h"
#include "base/number.h"
#include "decouple/system.h"
#include "verify/intersection.h"

enum {
    DEFAULT_STEPS = 1000
};

typedef struct analysis {
    daex_findings *findings;
    daex_augmented augmented;
    daex_initial_set start;
    daex_reach reach;
    daex_intersection *intersection;
    int open; /* sets that are safe so far */
} analysis;

static void analysis_clear(analysis *self)
{
    for (int k = 0; self->intersection && k < self->findings->summary.count; k++)
        daex_intersection_clear(&self->intersection[k]);
    free(self->intersection);
    daex_reach_clear(&self->reach);
    daex_initial_set_clear(&self->start);
    daex_augmented_clear(&self->augmented);
}

void daex_verification_free(daex_verification *verification)
{
    daex_findings *self = (daex_findings *)verification;
    if (!self)
        return;
    for (int k = 0; self->witness && k < self->summary.count; k++)
        daex_witness_clear(&self->witness[k]);
    daex_observed_clear(&self->observed);
    daex_reach_plot_clear(&self->plot);
    free(self->witness);
    free(self->results);
    free(self);
}

/* Only whole steps are taken. */
static daex_status choose_grid(daex_context *ctx, const daex_model *model,
                               const daex_verify_options *options, daex_grid *grid)
{
    const double horizon = options->horizon != 0 ? options->horizon : model->spec.horizon;
    const double step = options->step != 0 ? options->step : model->spec.step;
    if (horizon == 0)
        return DAEX_FAIL_AT(ctx, DAEX_BAD_INPUT, model->dae->place,
                            "the model has no horizon" DAEX_HINT
                            "add a line such as `horizon 10`, or give --horizon");
    DAEX_TRY(daex_grid_make(ctx, horizon, step != 0 ? step : horizon / DEFAULT_STEPS, grid));
    if (step == 0) {
        daex_report(ctx, DAEX_NOTE, model->dae->place, "no step is stated, so it is %s",
                    daex_numeral_of(grid->step).text);
        return DAEX_OK;
    }
    if (grid->steps - horizon / grid->step <= DAEX_WHOLE_STEPS)
        return DAEX_OK;
    grid->horizon = daex_grid_time(grid, grid->steps - 1);
    grid->steps--;
    daex_report(ctx, DAEX_WARNING, model->dae->place,
                "the horizon is no whole number of steps: the last instant is t = %s",
                daex_numeral_of(grid->horizon).text);
    return DAEX_OK;
}

static daex_status refuse_what_it_cannot(daex_context *ctx, const daex_model *model, bool plot)
{
    if (model->dae->terms.text.count > 0)
        return DAEX_FAIL_AT(ctx, DAEX_BAD_INPUT, model->dae->terms.term[0].place,
                            "verify cannot decide a model with the nonlinear term %s" DAEX_HINT
                            "convert it for CORA or Flow*, or simulate it",
                            daex_names_at(&model->dae->terms.text, 0));
    if (model->spec.unsafe_names.count == 0 && !plot)
        return DAEX_FAIL_AT(ctx, DAEX_BAD_INPUT, model->dae->place,
                            "the model has no unsafe set to verify" DAEX_HINT "%s",
                            model->spec.bare ? "load it from a .dae file that states its sets"
                                             : "add a line such as `unsafe NAME: x >= 1`");
    if (model->approximation)
        daex_report(
            ctx, DAEX_WARNING, model->dae->place,
            "this model is approximate (%s): a verdict on it is no proof about the original",
            model->approximation);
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

static daex_status confirm(daex_context *ctx, analysis *self, int set, const double *choice)
{
    daex_findings *findings = self->findings;
    const int instant = self->reach.response.instant;
    DAEX_OWNED double *expected = NULL;
    DAEX_TRY(DAEX_NEW(ctx, expected, findings->observed.rows.rows));
    for (int row = 0; row < findings->observed.rows.rows; row++)
        expected[row] = daex_reach_value(&self->reach, row, choice);
    const daex_dyadic_expm *expm = &self->reach.response.adjoint.expm;
    const daex_claim claim = {
        .model = findings->model,
        .augmented = &self->augmented,
        .start = &self->start,
        .observed = &findings->observed,
        .grid = findings->grid,
        .set = set,
        .instant = instant,
        .choice = choice,
        .expected = expected,
        .expm = expm->kept ? expm : NULL,
    };
    daex_witness *witness = &findings->witness[set];
    DAEX_TRY(daex_witness_replay(ctx, &claim, witness));
    daex_safety *result = &findings->results[set];
    result->unsafe = true;
    result->time = witness->trace.time[instant];
    result->witness = witness->trace.trajectory;
    self->open--;
    return DAEX_OK;
}

static daex_status walk(daex_context *ctx, analysis *self)
{
    daex_findings *findings = self->findings;
    const daex_grid *grid = &findings->grid;
    const bool plot = findings->plot.time != NULL;
    for (int instant = 0; instant <= grid->steps && (self->open > 0 || plot); instant++) {
        if (instant % 16 == 0)
            daex_progress(ctx, "reach", (double)instant / grid->steps);
        if (instant > 0)
            DAEX_TRY(daex_reach_advance(ctx, &self->reach));
        for (int k = 0; k < findings->summary.count; k++) {
            DAEX_OWNED double *choice = NULL;
            if (!findings->results[k].unsafe)
                DAEX_TRY(
                    daex_intersection_meet(ctx, &self->reach, &self->intersection[k], &choice));
            if (choice)
                DAEX_TRY(confirm(ctx, self, k, choice));
        }
        if (plot)
            DAEX_TRY(daex_reach_plot_add(ctx, &self->reach, daex_grid_time(grid, instant),
                                         &findings->plot));
        if (instant == grid->steps && self->open > 0)
            DAEX_TRY(daex_reach_test_end(ctx, &self->reach));
        if (self->reach.ended) {
            daex_report(ctx, DAEX_WARNING, self->reach.history.ties.bound[0].place,
                        "no input obeys `assume` until t = %s: every trajectory has ended by then",
                        daex_numeral_of(daex_grid_time(grid, instant)).text);
            break;
        }
    }
    return DAEX_OK;
}

static daex_status analyse(daex_context *ctx, const daex_system *system,
                           const daex_verify_options *options, daex_engine engine,
                           daex_findings *findings)
{
    const daex_model *model = findings->model = system->model;
    const int sets = findings->summary.count = model->spec.unsafe_names.count;
    const bool plot = options->plot || (options->phase[0] && options->phase[1]);
    const daex_observed *observed = &findings->observed;
    DAEX_AUTO(analysis) self = {.findings = findings, .open = sets};
    DAEX_TRY(refuse_what_it_cannot(ctx, model, plot));
    DAEX_TRY(choose_grid(ctx, model, options, &findings->grid));
    DAEX_TRY(DAEX_NEW(ctx, findings->results, sets));
    DAEX_TRY(DAEX_NEW(ctx, findings->witness, sets));
    DAEX_TRY(DAEX_NEW(ctx, self.intersection, sets));
    findings->summary =
        (daex_verification){findings->results, sets, findings->grid.step, findings->grid.steps};
    daex_progress(ctx, "consistency", 0);
    DAEX_TRY(daex_observed_build(ctx, model, options->phase, &findings->observed));
    DAEX_TRY(daex_augmented_build(ctx, system->decoupled, &model->spec, &self.augmented));
    DAEX_TRY(daex_initial_set_build_for_reach(ctx, &self.augmented, &model->spec,
                                              findings->grid.horizon, &self.start));
    DAEX_TRY(note_held_start(ctx, model, &self.augmented));
    DAEX_TRY(daex_reach_begin(ctx, &self.augmented, &self.start, &observed->rows,
                              findings->grid.step, findings->grid.horizon, engine, &self.reach));
    for (int k = 0; k < sets; k++) {
        findings->results[k].name = daex_names_at(&model->spec.unsafe_names, k);
        DAEX_TRY(daex_intersection_init(ctx, &self.reach, &model->spec.unsafe[k].constraints,
                                        observed->row + observed->first[k],
                                        observed->factor + observed->first[k],
                                        &self.intersection[k]));
    }
    if (plot)
        DAEX_TRY(daex_reach_plot_begin(ctx, &self.reach, observed, findings->grid.steps,
                                       &findings->plot));
    return walk(ctx, &self);
}

daex_status daex_verify_by(daex_context *ctx, const daex_system *system,
                           const daex_verify_options *options, daex_engine engine,
                           daex_verification **verification)
{
    static const daex_verify_options defaults = {0};
    daex_findings *findings = NULL;
    *verification = NULL;
    DAEX_TRY(DAEX_NEW(ctx, findings, 1));
    const daex_status status =
        analyse(ctx, system, options ? options : &defaults, engine, findings);
    if (status == DAEX_OK)
        *verification = &findings->summary;
    else
        daex_verification_free(&findings->summary);
    return status;
}

daex_status daex_verify(daex_context *ctx, const daex_system *system,
                        const daex_verify_options *options, daex_verification **verification)
{
    return daex_verify_by(ctx, system, options, DAEX_ENGINE_AUTO, verification);
}
