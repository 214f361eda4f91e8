/* Warnings about automata that are right, but that the target may refuse or get wrong. */
#include "automaton/steps.h"

enum {
    MANY_EQUALITIES = 50
};

static daex_status warn_of_size(daex_context *ctx, daex_automaton *a)
{
    if (a->size + 1 > DAEX_SPACEEX_PARAMS)
        return daex_notes_add(
            ctx, &a->notes, DAEX_CAUTION, DAEX_NOWHERE,
            "SpaceEx 0.9.8 cannot load more than about %d variables, and this model has "
            "%d states and inputs" DAEX_HINT
            "--reduce may make it smaller; --to cora-m has no such limit",
            DAEX_SPACEEX_PARAMS, a->size + 1);
    if (a->equalities.rows > MANY_EQUALITIES)
        daex_report(ctx, DAEX_NOTE, DAEX_NOWHERE,
                    "%d equalities will slow SpaceEx down" DAEX_HINT
                    "--algebraic outputs or none gives the same verdicts",
                    a->equalities.rows);
    return DAEX_OK;
}

daex_status daex_automaton_warn_of_target(daex_context *ctx, daex_automaton *a)
{
    int inputs = 0;
    bool has_abs = false;
    for (int j = 0; j < a->augmented.exosystem.free; j++)
        inputs += a->input[j].declared;
    for (int i = 0; i < a->model->dae->terms.nodes; i++)
        has_abs |= a->model->dae->terms.node[i].operation == DAEX_OP_ABS;
    if (has_abs)
        DAEX_TRY(daex_notes_add(ctx, &a->notes, DAEX_CAUTION, DAEX_NOWHERE,
                                "CORA differentiates the flow twice, and abs is not smooth at 0"));
    const daex_target target = a->dialect->target;
    if (target == DAEX_TO_SPACEEX)
        return warn_of_size(ctx, a);
    if (target == DAEX_TO_CORA && inputs > 1 && a->has_sets)
        return daex_notes_add(ctx, &a->notes, DAEX_CAUTION, DAEX_NOWHERE,
                              "spaceex2cora may fail to import the cfg of a model with more than "
                              "one free input" DAEX_HINT "--to cora-m needs no import");
    if (target == DAEX_TO_JULIA && inputs > 0)
        return daex_notes_add(ctx, &a->notes, DAEX_NOTICE, DAEX_NOWHERE,
                              "SpaceExParser makes the flow's constants the last column of B, but "
                              "puts their input, 1, first in U: reorder one of the two");
    if (target == DAEX_TO_FLOWSTAR && a->model->spec.unsafe_names.count > 1)
        DAEX_TRY(daex_notes_add(ctx, &a->notes, DAEX_NOTICE, DAEX_NOWHERE,
                                "Flow* takes one unsafe set at a time, so each has a file of its "
                                "own, and the main file has none"));
    if (target == DAEX_TO_FLOWSTAR && inputs > 0 && !daex_automaton_is_linear(a))
        return daex_notes_add(
            ctx, &a->notes, DAEX_ENLARGED, DAEX_NOWHERE,
            "a nonlinear Flow* model has no named inputs, so each use of an input "
            "is an interval of its own, which over-approximates the flow");
    return DAEX_OK;
}
