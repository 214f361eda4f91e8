/* The automaton's start and flow, from the augmented system. */
#include "automaton/automaton.h"

#include "base/memory.h"
#include "polyhedra/polyhedron.h"

static const double USUAL_HORIZON = 10;

void daex_forbidden_set_clear(daex_forbidden_set *forbidden)
{
    daex_constraints_clear(&forbidden->constraints);
    free(forbidden->nonlinear_place);
}

void daex_transition_clear(daex_transition *transition)
{
    daex_constraints_clear(&transition->guard);
    daex_sparse_clear(&transition->jump);
}

void daex_automaton_clear(daex_automaton *a)
{
    for (int k = 0; k < a->pieces; k++)
        daex_forbidden_set_clear(&a->forbidden[k]);
    for (int l = 0; l < a->locations; l++)
        daex_constraints_clear(&a->location[l].invariant);
    for (int k = 0; k < a->transitions; k++)
        daex_transition_clear(&a->transition[k]);
    free(a->location);
    free(a->transition);
    free(a->state);
    free(a->samples.range);
    free(a->samples.peak);
    free(a->samples.speed);
    free(a->forbidden);
    free(a->input);
    daex_augmented_clear(&a->augmented);
    daex_explicit_clear(&a->form);
    daex_sparse_clear(&a->flow);
    daex_sparse_clear(&a->arguments);
    daex_constraints_clear(&a->invariant);
    daex_initial_set_clear(&a->start);
    *a = (daex_automaton){0};
}

daex_status daex_automaton_init(daex_context *ctx, const daex_system *system, int mode,
                                daex_automaton *a)
{
    const daex_specification *spec = &system->model->spec;
    a->model = system->model;
    a->clock = a->dwell = -1;
    DAEX_AUTO(daex_exosystem) exosystem = {0};
    DAEX_TRY(daex_exosystem_shared(ctx, system->decoupled, system->modes, spec, &exosystem));
    a->augmented = daex_augment(&system->decoupled[mode], &exosystem);
    a->states = daex_automaton_first_states(a);
    a->inputs = a->augmented.exosystem.free;
    a->size = a->augmented.size;
    /* No start is made up for a model that asks for no analysis: that could end in a proof of
     * something that the user did not ask. */
    a->has_sets = !spec->bare && daex_specification_asks_for_analysis(spec);
    a->horizon = spec->horizon;
    a->horizon_chosen = a->has_sets && spec->horizon == 0;
    if (a->horizon_chosen)
        a->horizon = spec->step > 0 ? DAEX_FEWEST_CHOSEN_STEPS * spec->step : USUAL_HORIZON;
    return daex_augmented_bounds(ctx, &a->augmented, &a->invariant);
}

daex_status daex_automaton_add_start(daex_context *ctx, daex_automaton *a)
{
    const daex_specification *spec = &a->model->spec;
    DAEX_TRY(
        daex_initial_set_at_equilibrium(ctx, &a->augmented, spec, &a->start, &a->at_equilibrium));
    if (a->at_equilibrium)
        return DAEX_OK;
    return daex_initial_set_build_for_reach(ctx, &a->augmented, spec, a->horizon, &a->start);
}

/* No argument depends on a nonlinear term, so an entry in a term's column is rounding noise. */
static daex_status add_arguments(daex_context *ctx, daex_automaton *a)
{
    daex_sparse rows = a->model->dae->terms.arguments;
    rows.cols = daex_symbol_count(&a->model->symbols);
    DAEX_AUTO(daex_sparse) expressed = {0};
    DAEX_TRY(daex_augmented_express(ctx, &a->augmented, &a->form, &rows, &expressed));
    DAEX_TRY(daex_sparse_slice_columns(ctx, &expressed, 0, a->size + 1, &a->arguments));
    a->arguments.cols = a->augmented.columns;
    return DAEX_OK;
}

void daex_automaton_mark_inputs(const daex_automaton *a, const daex_sparse *rows, bool *used)
{
    for (int i = 0; i < rows->rows; i++)
        for (int p = rows->start[i + 1] - 1; p >= rows->start[i] && rows->column[p] >= a->states;
             p--)
            if (rows->column[p] < a->size)
                used[rows->column[p] - a->states] = true;
}

static daex_status add_inputs(daex_context *ctx, daex_automaton *a)
{
    DAEX_AUTO(daex_sparse) rows = {.cols = a->size};
    DAEX_OWNED daex_bound *range = NULL;
    DAEX_OWNED bool *used = NULL;
    DAEX_TRY(DAEX_NEW(ctx, range, a->inputs));
    DAEX_TRY(DAEX_NEW(ctx, used, a->inputs));
    DAEX_TRY(DAEX_NEW(ctx, a->input, a->inputs));
    for (int j = a->states; j < a->size; j++)
        DAEX_TRY(daex_sparse_add_unit_row(ctx, &rows, j));
    bool empty = false;
    if (a->inputs)
        DAEX_TRY(daex_polyhedron_ranges(ctx, &a->invariant, &rows, range, &empty));
    if (empty)
        return DAEX_FAIL_AT(ctx, DAEX_BAD_INITIAL, a->model->dae->place,
                            "the `assume` statements contradict each other" DAEX_HINT
                            "daex check names the lines");
    daex_automaton_mark_inputs(a, &a->flow, used);
    daex_automaton_mark_inputs(a, &a->arguments, used);
    for (int j = 0; j < a->inputs; j++)
        a->input[j] = (daex_free_input){range[j], used[j]};
    return DAEX_OK;
}

daex_status daex_automaton_add_flow(daex_context *ctx, daex_automaton *a)
{
    DAEX_TRY(
        daex_explicit_build_to_run(ctx, a->augmented.system, a->model->spec.horizon, &a->form));
    daex_progress(ctx, "building the automaton", 0);
    DAEX_TRY(daex_augmented_flow(ctx, &a->augmented, &a->form, &a->flow));
    daex_sparse_clear(&a->form.Ap);
    if (!daex_automaton_is_linear(a))
        DAEX_TRY(add_arguments(ctx, a));
    return add_inputs(ctx, a);
}
