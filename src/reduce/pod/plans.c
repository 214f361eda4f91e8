/* The scenarios that I-POD makes up. Each begins with the same inputs as the model's own run. */
#include "base/memory.h"
#include "reduce/pod/runs.h"

#include <math.h>

static const double weaker = 0.75, sooner = 0.8, nudge = 0.05;

void daex_pod_plan_clear(daex_pod_plan *plan)
{
    daex_drives_free(plan->drive, plan->inputs);
    *plan = (daex_pod_plan){0};
}

/* A small share of the input's value; from 0, half way to a bound, or 1 if it has none. */
static double ramp_height(const daex_model *model, int input, double value)
{
    const daex_sparse *rows = &model->spec.assume.matrix;
    if (value != 0)
        return nudge * value;
    for (int i = 0; i < rows->rows; i++) {
        const int p = rows->start[i];
        if (daex_sparse_row_size(rows, i) != 1 ||
            rows->column[p] != daex_symbol_of_input(&model->symbols, input, 0))
            continue;
        const daex_bound *bound = &model->spec.assume.bound[i];
        const double end =
            isfinite(bound->upper) && bound->upper != 0 ? bound->upper : bound->lower;
        if (isfinite(end) && end != 0)
            return end / rows->value[p] / 2;
    }
    return 1;
}

daex_status daex_pod_plan_ramps(daex_context *ctx, const daex_model *model, const daex_pod_run *run,
                                daex_pod_plan *plan)
{
    const double horizon = run->grid.horizon;
    plan->inputs = model->symbols.inputs.count;
    DAEX_TRY(DAEX_NEW(ctx, plan->drive, plan->inputs));
    for (int i = 0; i < plan->inputs; i++) {
        const double value = run->u.value[i], begin = horizon * (0.05 + 0.6 * i / plan->inputs);
        double points[] = {
            0, value, begin, value, begin + 0.2 * horizon, value + ramp_height(model, i, value)};
        const daex_drive ramp = {DAEX_WAVE_PWL, points, DAEX_LENGTH(points), DAEX_NOWHERE};
        DAEX_TRY(daex_drive_copy(ctx, &ramp, &plan->drive[i]));
    }
    return DAEX_OK;
}

/* Makes a signal's departure from its first value weaker, and sooner. */
static void vary(double first, daex_drive *drive)
{
    double *number = drive->number;
    switch (drive->waveform) {
    case DAEX_WAVE_SIN:
        number[0] = first + weaker * (number[0] - first);
        number[1] *= weaker;
        number[2] /= sooner;
        number[3] *= sooner;
        break;
    case DAEX_WAVE_PULSE:
        for (int k = 0; k < drive->count; k++)
            number[k] = k < 2 ? first + weaker * (number[k] - first) : sooner * number[k];
        break;
    case DAEX_WAVE_PWL:
        for (int k = 0; k < drive->count; k++)
            number[k] = k % 2 ? first + weaker * (number[k] - first) : sooner * number[k];
        break;
    default:
        break;
    }
}

static bool inputs_vary(const daex_pod_run *run)
{
    for (int k = 1; k < run->u.cols; k++)
        for (int i = 0; i < run->u.rows; i++)
            if (fabs(daex_dense_column(&run->u, k)[i] - run->u.value[i]) >
                1e-12 * fabs(run->u.value[i]))
                return true;
    return false;
}

daex_status daex_pod_plan_test(daex_context *ctx, const daex_model *model,
                               const daex_pod_plan *training, const daex_pod_run *run,
                               daex_pod_plan *plan)
{
    const daex_drive *drive = training->drive ? training->drive : model->spec.drive;
    plan->options = training->options;
    plan->moved = model->symbols.inputs.count == 0;
    if (plan->moved)
        return DAEX_OK;
    bool varies = inputs_vary(run);
    for (int i = 0; drive && i < model->symbols.inputs.count; i++)
        varies |= drive[i].waveform > DAEX_WAVE_DC;
    if (!varies)
        return daex_pod_plan_ramps(ctx, model, run, plan);
    plan->faster = true;
    plan->inputs = model->symbols.inputs.count;
    DAEX_TRY(DAEX_NEW(ctx, plan->drive, plan->inputs));
    for (int i = 0; drive && i < plan->inputs; i++) {
        DAEX_TRY(daex_drive_copy(ctx, &drive[i], &plan->drive[i]));
        vary(run->u.value[i], &plan->drive[i]);
    }
    return DAEX_OK;
}
