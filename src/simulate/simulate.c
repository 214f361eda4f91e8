/* daex_simulate: records the chosen columns of a scenario's run. */
#include "base/memory.h"
#include "base/number.h"
#include "base/options.h"
#include "decouple/system.h"
#include "simulate/impulses.h"
#include "simulate/recording.h"
#include "simulate/scenario.h"

enum {
    MAX_VALUES = 200000000
};

typedef struct sampler {
    daex_recorder recorder;
    daex_recording *recording;
    const daex_ivp *ivp;
    int rows; /* so far */
    daex_impulse_notes notes;
} sampler;

void daex_trajectory_free(daex_trajectory *trajectory)
{
    if (trajectory)
        daex_recording_clear((daex_recording *)trajectory);
    free(trajectory);
}

static daex_status choose_columns(daex_context *ctx, const daex_simulate_options *options,
                                  daex_recording *recording)
{
    const daex_symbols *symbols = &recording->model->symbols;
    if (options->all || (options->column_count == 0 && symbols->outputs.count == 0)) {
        DAEX_TRY(daex_recording_add_names(ctx, recording, &symbols->variables));
        DAEX_TRY(daex_recording_add_names(ctx, recording, &symbols->merged));
    } else if (options->column_count == 0) {
        DAEX_TRY(daex_recording_add_names(ctx, recording, &symbols->outputs));
    }
    for (int i = 0; i < options->column_count; i++)
        DAEX_TRY(daex_recording_add_name(ctx, recording, options->columns[i]));
    return DAEX_OK;
}

static daex_status reserve(daex_context *ctx, daex_recording *recording, int rows)
{
    const int columns = recording->names.count;
    if ((double)rows * (columns + 1) > MAX_VALUES)
        return DAEX_FAIL(ctx, DAEX_LIMIT,
                         "%d rows of %d columns pass the limit of %d numbers" DAEX_HINT
                         "choose a longer --step, or a few --columns",
                         rows, columns + 1, MAX_VALUES);
    return daex_recording_reserve(ctx, recording, rows);
}

static daex_status set_row(daex_context *ctx, sampler *self, int number, double time,
                           const double *values)
{
    if (number >= self->recording->trajectory.rows)
        DAEX_TRY(reserve(ctx, self->recording, number + 1));
    self->rows = number + 1;
    const double *row = daex_recording_set(self->recording, number, time, values);
    if (daex_all_finite(row, self->recording->names.count))
        return DAEX_OK;
    return DAEX_FAIL_AT(ctx, DAEX_LIMIT, self->recording->model->dae->place,
                        "the solution overflows at t = %s: the model is unstable" DAEX_HINT
                        "choose a shorter --horizon to see it grow",
                        daex_numeral_of(time).text);
}

/* The row after a switch also serves an instant at its time. */
static daex_status record(daex_context *ctx, daex_recorder *recorder, int instant,
                          const double *values)
{
    sampler *self = (sampler *)recorder;
    const double time = daex_grid_time(&self->ivp->grid, instant);
    if (!self->ivp->switched)
        return set_row(ctx, self, instant, time, values);
    const bool served = self->rows > 0 && self->recording->time[self->rows - 1] == time;
    return served ? DAEX_OK : set_row(ctx, self, self->rows, time, values);
}

static bool repeats_row(const daex_recording *recording, int row)
{
    const size_t columns = (size_t)recording->names.count;
    const double *values = recording->values + (size_t)row * columns;
    bool same = row > 0 && recording->time[row] == recording->time[row - 1];
    for (size_t j = 0; same && j < columns; j++)
        same = values[j] == (values - columns)[j];
    return same;
}

/* Switches at one instant share the row between them. */
static daex_status record_switch(daex_context *ctx, daex_recorder *recorder,
                                 const daex_passage *passage)
{
    sampler *self = (sampler *)recorder;
    const daex_switch *own = passage->own;
    DAEX_TRY(set_row(ctx, self, self->rows, passage->time, passage->before));
    self->rows -= repeats_row(self->recording, self->rows - 1);
    daex_event event = {passage->time, own->from, own->to, own->place.line, .row = self->rows};
    self->recording->mode = own->to;
    DAEX_TRY(set_row(ctx, self, self->rows, passage->time, passage->after));
    DAEX_TRY(daex_impulse_find(ctx, self->ivp->switched, passage, &self->notes, &event.impulse));
    return daex_recording_add_event(ctx, self->recording, event);
}

static daex_status run(daex_context *ctx, daex_scenario *scenario, daex_recording *recording)
{
    const daex_ivp *ivp = &scenario->ivp;
    DAEX_TRY(reserve(ctx, recording, ivp->grid.steps + 1));

    DAEX_OWNED bool *reads = NULL;
    DAEX_TRY(DAEX_NEW(ctx, reads, recording->columns.cols));
    for (int p = 0; p < recording->columns.entries; p++)
        reads[recording->columns.column[p]] = true;
    sampler self = {{record, reads, record_switch}, recording, .ivp = ivp};
    DAEX_TRY(daex_scenario_run(ctx, scenario, &self.recorder));
    recording->trajectory.method = scenario->method;
    if (ivp->switched)
        daex_recording_publish_events(recording, ivp->grid.step);
    scenario->events = daex_trajectory_events(&recording->trajectory);
    return DAEX_OK;
}

static daex_status fill(daex_context *ctx, const daex_system *system,
                        const daex_simulate_options *options, daex_recording *recording)
{
    const daex_model *model = system->model;
    DAEX_AUTO(daex_scenario) scenario = {0};
    if (!daex_dae_is_linear(model->dae) && options->method == DAEX_METHOD_EXPONENTIAL)
        return DAEX_FAIL_AT(ctx, DAEX_BAD_INPUT, model->dae->terms.term[0].place,
                            "a nonlinear model has no matrix exponential");
    DAEX_TRY(
        daex_validity_check_horizon(ctx, &model->validity, options->horizon, model->dae->place));
    daex_recording_init(model, recording);
    DAEX_TRY(choose_columns(ctx, options, recording));
    DAEX_TRY(daex_scenario_of_model(ctx, system, options, &scenario));
    if (model->validity.original)
        DAEX_TRY(daex_scenario_check_validity(ctx, &scenario, &model->validity));
    DAEX_TRY(run(ctx, &scenario, recording));
    if (model->approximation)
        daex_report(ctx, DAEX_WARNING, model->dae->place,
                    "this model is an approximation (%s): its trajectory proves nothing about the "
                    "original",
                    model->approximation);
    const daex_trajectory *made = &recording->trajectory;
    for (int mode = 0; mode < system->modes && daex_dae_is_linear(model->dae) &&
                       made->method == DAEX_METHOD_SPARSE;
         mode++)
        DAEX_TRY(daex_decoupled_check_solves(ctx, &system->decoupled[mode],
                                             made->time[made->rows - 1], false));
    return daex_scenario_check_inputs(ctx, &scenario);
}

daex_status daex_simulate(daex_context *ctx, const daex_system *system,
                          const daex_simulate_options *options, daex_trajectory **trajectory)
{
    options = DAEX_OPTIONS(ctx, daex_simulate_options, options);
    daex_recording *recording;
    *trajectory = NULL;
    DAEX_TRY(DAEX_NEW(ctx, recording, 1));
    const daex_status status = fill(ctx, system, options, recording);
    if (status == DAEX_OK)
        *trajectory = &recording->trajectory;
    else
        daex_trajectory_free(&recording->trajectory);
    return status;
}
