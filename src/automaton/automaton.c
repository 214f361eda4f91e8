/* From a decoupled system to an automaton: first the checks that may refuse it, then the flow. */
#include "automaton/steps.h"
#include "base/memory.h"

enum {
    TERM_BYTES = 28, /* a sign, 17 digits and a short name */
    VARIABLE_BYTES = 120
};

void daex_automaton_clear(daex_automaton *a)
{
    for (int i = 0; a->forbidden && i < a->model->spec.unsafe_names.count; i++)
        daex_constraints_clear(&a->forbidden[i]);
    free(a->forbidden);
    free(a->input);
    free(a->magnitude);
    free(a->subject);
    daex_augmented_clear(&a->augmented);
    daex_constraints_clear(&a->assumed);
    daex_sparse_clear(&a->flow);
    daex_sparse_clear(&a->equalities);
    daex_sparse_clear(&a->arguments);
    daex_names_clear(&a->names);
    daex_constraints_clear(&a->bounds);
    daex_initial_set_clear(&a->start);
    daex_constraints_clear(&a->initial);
    daex_notes_clear(&a->notes);
    *a = (daex_automaton){0};
}

static daex_status refuse_unreadable_terms(daex_context *ctx, const daex_model *model,
                                           const daex_dialect *dialect)
{
    const daex_terms *terms = &model->dae->terms;
    if (terms->text.count && !dialect->nonlinear)
        return DAEX_FAIL_AT(ctx, DAEX_BAD_INPUT, terms->term[0].place,
                            "%s reads only linear flows, and %s is nonlinear" DAEX_HINT
                            "--to cora, cora-m, hyst, flowstar and modelica write nonlinear flows",
                            dialect->tool, daex_names_at(&terms->text, 0));
    DAEX_OWNED bool *has_abs = NULL;
    DAEX_TRY(DAEX_NEW(ctx, has_abs, terms->nodes));
    for (int i = 0; i < terms->nodes; i++) {
        const daex_node *node = &terms->node[i];
        has_abs[i] = node->operation == DAEX_OP_ABS ||
                     (node->operation >= DAEX_OP_ADD && has_abs[node->left]) ||
                     (node->operation >= DAEX_OP_ADD && node->operation <= DAEX_OP_POWER &&
                      has_abs[node->right]);
    }
    for (int i = 0; i < terms->text.count && !dialect->has_abs; i++)
        if (has_abs[terms->term[i].root])
            return DAEX_FAIL_AT(ctx, DAEX_BAD_INPUT, terms->term[i].place,
                                "%s has no function abs, which %s uses" DAEX_HINT
                                "if the argument keeps its sign, write the term without abs; "
                                "--to cora, cora-m and modelica take abs",
                                dialect->tool, daex_names_at(&terms->text, i));
    return DAEX_OK;
}

static daex_status refuse_huge(daex_context *ctx, const daex_automaton *a, daex_algebraic algebraic)
{
    const daex_model *model = a->model;
    double flow, all;
    const double n = model->symbols.variables.count, merged = model->symbols.merged.count;
    const double limit = DAEX_MAX_OUTPUT_BYTES, most = n + merged + model->symbols.outputs.count;
    if (most * (VARIABLE_BYTES + TERM_BYTES * (a->size + 1.0)) < limit)
        return DAEX_OK;
    DAEX_TRY(daex_decoupled_estimate(ctx, a->augmented.system, &flow, &all));
    const bool every = algebraic == DAEX_ALGEBRAIC_ALL ||
                       (algebraic == DAEX_ALGEBRAIC_AUTO && a->dialect->has_equalities);
    const double flow_bytes = TERM_BYTES * flow + VARIABLE_BYTES * (double)a->size;
    const double bytes =
        flow_bytes + (every ? (TERM_BYTES * all / n + VARIABLE_BYTES) * (n + merged) : 0);
    if (bytes < limit)
        return DAEX_OK;
    return DAEX_FAIL(ctx, DAEX_LIMIT,
                     "the output would take about %s GB, past the limit of %s GB" DAEX_HINT
                     "--force writes it all the same%s",
                     daex_rough_numeral(bytes / 1e9).text, daex_rough_numeral(limit / 1e9).text,
                     flow_bytes < limit ? "; --algebraic outputs makes it smaller" : "");
}

/* A term's arguments depend on the states and inputs only; what is left of the rest is noise. */
static daex_status add_arguments(daex_context *ctx, daex_automaton *a, const daex_explicit *form)
{
    if (daex_automaton_is_linear(a))
        return DAEX_OK;
    daex_sparse rows = a->model->dae->terms.arguments;
    rows.cols = daex_symbol_count(&a->model->symbols);
    DAEX_AUTO(daex_sparse) expressed = {0};
    DAEX_TRY(daex_augmented_express(ctx, &a->augmented, form, &rows, &expressed));
    DAEX_TRY(daex_sparse_slice_columns(ctx, &expressed, 0, a->size + 1, &a->arguments));
    a->arguments.cols = a->augmented.columns;
    return DAEX_OK;
}

static daex_status add_matrices(daex_context *ctx, daex_automaton *a, daex_algebraic algebraic)
{
    DAEX_AUTO(daex_explicit) form = {0};
    DAEX_TRY(daex_explicit_build(ctx, a->augmented.system, a->model->spec.horizon, &form));
    daex_progress(ctx, "building the automaton", 0);
    DAEX_TRY(daex_augmented_flow(ctx, &a->augmented, &form, &a->flow));
    daex_sparse_clear(&form.Ap);
    DAEX_TRY(add_arguments(ctx, a, &form));
    DAEX_TRY(daex_automaton_add_inputs(ctx, a));
    if (a->has_sets)
        DAEX_TRY(daex_automaton_add_initial(ctx, a));
    if (a->has_sets && a->dialect->target == DAEX_TO_SPACEEX)
        DAEX_TRY(daex_automaton_add_magnitudes(ctx, a));
    return daex_automaton_add_equalities(ctx, a, &form, algebraic);
}

daex_status daex_automaton_build(daex_context *ctx, const daex_system *system,
                                 const daex_convert_options *options, daex_automaton *a)
{
    a->model = system->model;
    a->dialect = daex_dialect_of(options->target);
    DAEX_TRY(refuse_unreadable_terms(ctx, a->model, a->dialect));
    DAEX_TRY(daex_augmented_build(ctx, system->decoupled, &system->model->spec, &a->augmented));
    a->states = a->augmented.order + a->augmented.exosystem.states;
    a->size = a->augmented.size;
    DAEX_TRY(daex_augmented_bounds(ctx, &a->augmented, &a->assumed));
    if (!options->force)
        DAEX_TRY(refuse_huge(ctx, a, options->algebraic));
    DAEX_TRY(daex_notes_begin(ctx, &a->notes, system));
    DAEX_TRY(daex_automaton_find_start(ctx, a));
    DAEX_TRY(add_matrices(ctx, a, options->algebraic));
    DAEX_TRY(daex_automaton_add_names(ctx, a));
    if (a->has_sets) {
        DAEX_TRY(daex_automaton_add_forbidden(ctx, a));
        DAEX_TRY(daex_automaton_choose_step(ctx, a));
    }
    if (a->magnitude)
        DAEX_TRY(daex_automaton_warn_of_faint_terms(ctx, a));
    return daex_automaton_warn_of_target(ctx, a);
}
