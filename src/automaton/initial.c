/* The initial set: the consistent set itself, or its box hull for a target that takes no other. */
#include "automaton/steps.h"
#include "base/memory.h"

#include <math.h>

static const double USUAL_HORIZON = 10;

static daex_status do_without_sets(daex_context *ctx, daex_automaton *a, const char *lack,
                                   const char *remedy)
{
    const daex_target target = a->dialect->target;
    if (target == DAEX_TO_FLOWSTAR)
        return DAEX_FAIL_AT(ctx, DAEX_BAD_INPUT, a->model->dae->place,
                            "%s, and Flow* cannot do without" DAEX_HINT "%s", lack, remedy);
    return daex_notes_add(ctx, &a->notes, a->model->spec.bare ? DAEX_NOTICE : DAEX_CAUTION,
                          DAEX_NOWHERE, "%s, so %s" DAEX_HINT "%s", lack,
                          target == DAEX_TO_CORA_M ? "the script only defines the system"
                                                   : "no cfg is written",
                          remedy);
}

static daex_status choose_horizon(daex_context *ctx, daex_automaton *a)
{
    const daex_model *model = a->model;
    a->horizon = model->spec.horizon;
    if (a->horizon > 0)
        return DAEX_OK;
    a->horizon = model->spec.step > 0 ? DAEX_USUAL_STEPS * model->spec.step : USUAL_HORIZON;
    return daex_notes_add(ctx, &a->notes, DAEX_CAUTION, DAEX_NOWHERE,
                          "the model states no horizon, so the analysis is set to end at t = %s, "
                          "and its verdict says nothing of later times" DAEX_HINT
                          "add a line such as `horizon 10`",
                          daex_rough_numeral(a->horizon).text);
}

/* A model that states nothing about an analysis is converted without one. No start is made up: it
 * could end in a proof of something that the user did not ask. */
daex_status daex_automaton_find_start(daex_context *ctx, daex_automaton *a)
{
    if (a->model->spec.bare)
        return do_without_sets(ctx, a, "a MAT file states no initial set or horizon",
                               "write a .dae file that has `load \"FILE.mat\"` and `assume`, "
                               "`initial` and `horizon` lines, and convert that");
    if (!daex_specification_asks_for_analysis(&a->model->spec))
        return do_without_sets(ctx, a, "the model states no initial set or horizon",
                               "add lines such as `initial x in [0, 1]` and `horizon 10`");
    a->has_sets = true;
    DAEX_TRY(choose_horizon(ctx, a));
    bool found;
    DAEX_TRY(
        daex_initial_set_at_equilibrium(ctx, &a->augmented, &a->model->spec, &a->start, &found));
    return found ? daex_notes_add_equilibrium(ctx, &a->notes)
                 : daex_initial_set_build_for_reach(ctx, &a->augmented, &a->model->spec, a->horizon,
                                                    &a->start);
}

static daex_status take_box(daex_context *ctx, daex_automaton *a, const daex_bound *range)
{
    a->initial_is_box = true;
    for (int i = 0; i < a->states; i++)
        DAEX_TRY(daex_constraints_bound(ctx, &a->initial, i, range[i]));
    return DAEX_OK;
}

static daex_status add_hull(daex_context *ctx, daex_automaton *a)
{
    DAEX_OWNED daex_bound *range = NULL;
    bool exact;
    DAEX_TRY(DAEX_NEW(ctx, range, a->size));
    DAEX_TRY(daex_initial_set_hull(ctx, &a->augmented, &a->start, range, &exact));
    if (!exact)
        DAEX_TRY(daex_notes_add(ctx, &a->notes, DAEX_ENLARGED, DAEX_NOWHERE,
                                "%s takes only a box, so the initial set is over-approximated by "
                                "its box hull, which is larger",
                                a->dialect->tool));
    return take_box(ctx, a, range);
}

/* Bounds on single states come first, one row for each; the other rows follow. */
static daex_status tidy(daex_context *ctx, daex_automaton *a, const daex_constraints *set)
{
    DAEX_AUTO(daex_constraints) rows = {.matrix.cols = a->states};
    DAEX_OWNED daex_bound *range = NULL;
    DAEX_TRY(DAEX_NEW(ctx, range, a->states));
    for (int i = 0; i < a->states; i++)
        range[i] = (daex_bound){.lower = -INFINITY, .upper = INFINITY};
    bool box = true;
    for (int i = 0; i < set->matrix.rows; i++) {
        DAEX_TRY(daex_constraints_add_scaled(ctx, &rows, set, i));
        const int size = daex_sparse_row_size(&rows.matrix, i);
        box &= size <= 1;
        if (size == 1) {
            daex_bound *known = &range[rows.matrix.column[rows.matrix.start[i]]];
            known->lower = fmax(known->lower, rows.bound[i].lower);
            known->upper = fmin(known->upper, rows.bound[i].upper);
        }
    }
    /* The set is known not to be empty, so bounds that cross do so by rounding. */
    for (int i = 0; i < a->states; i++)
        range[i] = (daex_bound){.lower = fmin(range[i].lower, range[i].upper),
                                .upper = fmax(range[i].lower, range[i].upper)};
    DAEX_TRY(take_box(ctx, a, range));
    a->initial_is_box = box;
    for (int i = 0; i < rows.matrix.rows; i++)
        if (daex_sparse_row_size(&rows.matrix, i) > 1)
            DAEX_TRY(daex_constraints_add_scaled(ctx, &a->initial, &rows, i));
    return DAEX_OK;
}

daex_status daex_automaton_add_initial(daex_context *ctx, daex_automaton *a)
{
    a->initial.matrix.cols = a->states;
    if (a->dialect->box_start)
        return add_hull(ctx, a);
    DAEX_AUTO(daex_constraints) set = {0};
    bool exact;
    DAEX_TRY(daex_initial_set_constraints(ctx, &a->augmented, &a->start, &set, &exact));
    if (!exact && !daex_automaton_starts_in_zonotope(a))
        DAEX_TRY(daex_notes_add(ctx, &a->notes, DAEX_ENLARGED, DAEX_NOWHERE,
                                "the initial set has too many faces to list, so it is "
                                "over-approximated by a larger one"));
    DAEX_TRY(tidy(ctx, a, &set));
    a->initial_is_box &= exact || !daex_automaton_starts_in_zonotope(a);
    return DAEX_OK;
}

bool daex_automaton_starts_in_zonotope(const daex_automaton *a)
{
    const daex_sparse *domain = &a->start.domain.matrix;
    for (int i = 0; i < domain->rows; i++)
        if (daex_sparse_row_size(domain, i) > 1)
            return false;
    return a->dialect->target == DAEX_TO_CORA_M;
}
