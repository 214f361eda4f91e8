#include "write/modelica/plan.h"

#include "base/memory.h"
#include "base/number.h"
#include "write/adapt/namer.h"

#include <string.h>

void daex_modelica_plan_clear(daex_modelica_plan *plan)
{
    daex_names *const names[] = {&plan->title,  &plan->inputs,  &plan->signals, &plan->variables,
                                 &plan->merged, &plan->outputs, &plan->unsafe};
    daex_notation *const notations[] = {&plan->plain, &plan->derivatives, &plan->symbols,
                                        &plan->coordinates};
    for (int i = 0; i < DAEX_LENGTH(names); i++)
        daex_names_clear(names[i]);
    for (int i = 0; i < DAEX_LENGTH(notations); i++)
        daex_notation_clear(notations[i]);
    daex_augmented_clear(&plan->augmented);
    free(plan->start);
    free(plan->merged_index);
    free(plan->output_index);
}

/* The DAE stands without its sets, so what only a reachability tool needs is no reason to fail. */
static daex_status go_on_without(daex_context *ctx, daex_notes *notes, daex_status status,
                                 const char *what)
{
    if (status != DAEX_BAD_INPUT)
        return status;
    return daex_notes_add(ctx, notes, DAEX_CAUTION, DAEX_NOWHERE, "%s are left out: %s", what,
                          daex_context_error(ctx)->text);
}

static daex_status find_start(daex_context *ctx, const daex_system *system, daex_notes *notes,
                              daex_modelica_plan *plan)
{
    const daex_model *model = plan->model;
    if (model->spec.bare)
        return DAEX_OK;
    const bool starts = model->spec.initial.matrix.rows || model->spec.start != DAEX_START_GIVEN;
    if (!starts && !model->spec.assume.matrix.rows)
        return DAEX_OK;
    daex_status status =
        daex_augmented_build(ctx, system->decoupled, &system->model->spec, &plan->augmented);
    if (status != DAEX_OK) {
        daex_augmented_clear(&plan->augmented);
        plan->augmented = (daex_augmented){0};
        return go_on_without(ctx, notes, status, "the inputs' sets and the start values");
    }
    if (!starts)
        return DAEX_OK;
    DAEX_AUTO(daex_initial_set) start = {0};
    bool found;
    status = daex_initial_set_at_equilibrium(ctx, &plan->augmented, &model->spec, &start, &found);
    if (status == DAEX_OK)
        status = found ? daex_notes_add_equilibrium(ctx, notes)
                       : daex_initial_set_build(ctx, &plan->augmented, &model->spec, &start);
    if (status != DAEX_OK)
        return go_on_without(ctx, notes, status, "the start values");
    DAEX_TRY(DAEX_NEW(ctx, plan->start, plan->augmented.size));
    DAEX_TRY(daex_initial_set_centre(ctx, &start, plan->start));
    return daex_notes_add(ctx, notes, DAEX_REMARK, DAEX_NOWHERE,
                          "It starts from one point, the centre of the initial set.");
}

static daex_status keep_all(daex_context *ctx, daex_namer *namer, const daex_names *names,
                            daex_names *out)
{
    for (int i = 0; i < names->count; i++)
        DAEX_TRY(daex_namer_keep(ctx, namer, daex_names_at(names, i), false, out));
    return DAEX_OK;
}

static daex_status name_the_rest(daex_context *ctx, daex_namer *namer, daex_algebraic algebraic,
                                 daex_modelica_plan *plan)
{
    const daex_model *model = plan->model;
    DAEX_TRY(DAEX_NEW(ctx, plan->merged_index, model->symbols.merged.count));
    DAEX_TRY(DAEX_NEW(ctx, plan->output_index, model->symbols.outputs.count));
    for (int i = 0; i < model->symbols.merged.count && algebraic != DAEX_ALGEBRAIC_NONE; i++) {
        const char *name = daex_names_at(&model->symbols.merged, i);
        if (algebraic == DAEX_ALGEBRAIC_OUTPUTS &&
            daex_names_find(&model->symbols.outputs, name, strlen(name)) < 0)
            continue;
        plan->merged_index[plan->merged.count] = i;
        DAEX_TRY(daex_namer_keep(ctx, namer, name, false, &plan->merged));
    }
    for (int i = 0; i < model->symbols.outputs.count && algebraic != DAEX_ALGEBRAIC_NONE; i++) {
        if (daex_output_is_alias(&model->symbols, i))
            continue;
        plan->output_index[plan->outputs.count] = i;
        DAEX_TRY(daex_namer_keep(ctx, namer, daex_names_at(&model->symbols.outputs, i), false,
                                 &plan->outputs));
    }
    for (int k = 0; k < model->spec.unsafe_names.count; k++) {
        const char *name = daex_names_at(&model->spec.unsafe_names, k);
        DAEX_TRY(daex_namer_coin(ctx, namer, *name ? name : "is", "_unsafe", &plan->unsafe));
    }
    return DAEX_OK;
}

static daex_status find_names(daex_job *job, daex_modelica_plan *plan)
{
    daex_context *ctx = job->ctx;
    DAEX_AUTO(daex_namer) namer = {0};
    DAEX_OWNED char *stem = NULL;
    DAEX_TRY(daex_namer_init(ctx, &namer, &plan->model->symbols, job->target, &job->notes));
    DAEX_TRY(keep_all(ctx, &namer, &plan->model->symbols.inputs, &plan->inputs));
    DAEX_TRY(
        daex_namer_signals(ctx, &namer, &plan->augmented.exosystem, &plan->inputs, &plan->signals));
    DAEX_TRY(keep_all(ctx, &namer, &plan->model->symbols.variables, &plan->variables));
    DAEX_TRY(name_the_rest(ctx, &namer, job->options->algebraic, plan));
    DAEX_TRY(daex_path_with_ending(ctx, daex_path_name(job->path), "", &stem));
    DAEX_TRY(daex_namer_coin(ctx, &namer, stem, "", &plan->title));
    return daex_namer_finish(ctx, &namer);
}

/* The variables and inputs, then as many derivatives of the inputs as the unsafe sets use. */
static daex_status spell_symbols(daex_context *ctx, daex_modelica_plan *plan)
{
    const daex_model *model = plan->model;
    daex_names *columns = &plan->symbols.columns;
    int end = 0;
    for (int k = 0; k < model->spec.unsafe_names.count; k++) {
        const daex_sparse *m = &model->spec.unsafe[k].constraints.matrix;
        for (int p = 0; p < m->entries; p++)
            end = m->column[p] < end ? end : m->column[p] + 1;
    }
    DAEX_TRY(daex_names_add_all(ctx, columns, &plan->variables));
    DAEX_TRY(daex_names_add_all(ctx, columns, &plan->inputs));
    while (columns->count < end) {
        DAEX_OWNED char *text = NULL;
        DAEX_TRY(daex_format(ctx, &text, "der(%s)",
                             daex_names_at(columns, columns->count - model->symbols.inputs.count)));
        DAEX_TRY(daex_names_add(ctx, columns, text, strlen(text)));
    }
    return DAEX_OK;
}

static daex_status spell_coordinates(daex_context *ctx, daex_modelica_plan *plan)
{
    daex_names *columns = &plan->coordinates.columns;
    for (int i = 0; i < plan->augmented.order; i++) {
        const daex_numeral value = daex_numeral_of(plan->start ? plan->start[i] : 0);
        DAEX_TRY(daex_names_addf(ctx, columns, *value.text == '-' ? "(%s)" : "%s", value.text));
    }
    DAEX_TRY(daex_names_add_all(ctx, columns, &plan->signals));
    for (int j = plan->variables.count + plan->inputs.count; j < plan->plain.columns.count; j++)
        DAEX_TRY(daex_names_addf(ctx, columns, "%s", daex_names_at(&plan->plain.columns, j)));
    return DAEX_OK;
}

daex_status daex_modelica_plan_build(daex_job *job, daex_modelica_plan *plan)
{
    daex_context *ctx = job->ctx;
    const daex_model *model = plan->model = job->system->model;
    DAEX_TRY(daex_notes_begin(ctx, &job->notes, job->system));
    DAEX_TRY(find_start(ctx, job->system, &job->notes, plan));
    DAEX_TRY(find_names(job, plan));
    DAEX_TRY(daex_names_add_all(ctx, &plan->plain.columns, &plan->variables));
    DAEX_TRY(daex_names_add_all(ctx, &plan->plain.columns, &plan->inputs));
    DAEX_TRY(daex_notation_finish(ctx, &plan->plain, job->target->powers, &model->dae->terms,
                                  &model->dae->terms.arguments));
    for (int i = 0; i < plan->variables.count; i++)
        DAEX_TRY(daex_names_addf(ctx, &plan->derivatives.columns, "der(%s)",
                                 daex_names_at(&plan->variables, i)));
    DAEX_TRY(spell_symbols(ctx, plan));
    return spell_coordinates(ctx, plan);
}
