/* The unsafe sets over the states alone. SpaceEx loses the bounds of all else, and the other
 * targets read nothing else. */
#include "automaton/steps.h"
#include "base/memory.h"
#include "polyhedra/polyhedron.h"

#include <math.h>

/* One unsafe set on its way. */
typedef struct draft {
    daex_automaton *a;
    daex_place place;
    const char *space, *name; /* to follow "the unsafe set" */
} draft;

/* Moves the constants into the bounds. A constraint on a nonlinear term is left out. */
static daex_status express(daex_context *ctx, const draft *d, const daex_constraints *set,
                           daex_constraints *out)
{
    daex_automaton *a = d->a;

    DAEX_AUTO(daex_sparse) rows = {0};
    DAEX_TRY(daex_augmented_express(ctx, &a->augmented, NULL, &set->matrix, &rows));
    if (daex_automaton_is_linear(a))
        return daex_constraints_from_affine(ctx, &rows, set->bound, a->size, out);
    out->matrix.cols = a->size;
    for (int i = 0; i < rows.rows; i++) {
        daex_bound bound = set->bound[i];
        if (daex_row_touches(&rows, i, a->size + 1, rows.cols)) {
            DAEX_TRY(daex_notes_add(ctx, &a->notes, DAEX_ENLARGED, bound.place,
                                    "a constraint of the unsafe set%s%s is nonlinear in the states "
                                    "and is left out, which over-approximates the set",
                                    d->space, d->name));
            continue;
        }
        for (int p = rows.start[i]; p < rows.start[i + 1] && rows.column[p] < a->size; p++)
            DAEX_TRY(daex_sparse_push(ctx, &out->matrix, rows.column[p], rows.value[p]));
        bound.lower -= daex_sparse_at(&rows, i, a->size);
        bound.upper -= daex_sparse_at(&rows, i, a->size);
        DAEX_TRY(daex_constraints_end_row(ctx, out, bound));
    }
    return DAEX_OK;
}

/* A free input may take any of its values at any instant, so a state is unsafe if some value makes
 * it so: the set is its shadow on the states. */
static daex_status project_inputs_out(daex_context *ctx, const draft *d, daex_constraints *set)
{
    daex_automaton *a = d->a;
    const daex_constraints *bounds = &a->assumed;
    bool depends = false, exact;
    for (int i = 0; i < set->matrix.rows; i++)
        depends |= daex_row_touches(&set->matrix, i, a->states, a->size);
    if (!depends)
        return DAEX_OK;
    for (int i = 0; i < bounds->matrix.rows; i++)
        if (daex_row_touches(&bounds->matrix, i, a->states, a->size))
            DAEX_TRY(daex_constraints_add_scaled(ctx, set, bounds, i));
    DAEX_AUTO(daex_constraints) whole = *set;
    *set = (daex_constraints){0};
    DAEX_TRY(daex_polyhedron_project(ctx, &whole, a->states, set, &exact));
    return daex_notes_add(ctx, &a->notes, exact ? DAEX_NOTICE : DAEX_ENLARGED, d->place,
                          "the unsafe set%s%s depends on a free input, which is projected out: %s",
                          d->space, d->name,
                          exact ? "a state is forbidden if some value of the input makes it unsafe"
                                : "the result over-approximates the set");
}

/* Settles the rows that have become constants. */
static daex_status tidy(daex_context *ctx, const draft *d, const daex_constraints *set,
                        daex_constraints *out)
{
    out->matrix.cols = d->a->states;
    for (int i = 0; i < set->matrix.rows; i++)
        if (!daex_sparse_row_size(&set->matrix, i) &&
            (set->bound[i].lower > 0 || set->bound[i].upper < 0)) {
            DAEX_TRY(daex_constraints_end_row(ctx, out, set->bound[i]));
            return daex_notes_add(ctx, &d->a->notes, DAEX_NOTICE, d->place,
                                  "the equations and the inputs' bounds rule out the unsafe "
                                  "set%s%s, whatever the state",
                                  d->space, d->name);
        }
    for (int i = 0; i < set->matrix.rows; i++)
        if (daex_sparse_row_size(&set->matrix, i) &&
            (isfinite(set->bound[i].lower) || isfinite(set->bound[i].upper)))
            DAEX_TRY(daex_constraints_add_scaled(ctx, out, set, i));
    if (out->matrix.rows)
        return DAEX_OK;
    return daex_notes_add(ctx, &d->a->notes, DAEX_NOTICE, d->place,
                          "the unsafe set%s%s forbids every state", d->space, d->name);
}

daex_status daex_automaton_add_forbidden(daex_context *ctx, daex_automaton *a)
{
    const daex_model *model = a->model;
    DAEX_TRY(DAEX_NEW(ctx, a->forbidden, model->spec.unsafe_names.count));
    for (int k = 0; k < model->spec.unsafe_names.count; k++) {
        const char *name = daex_names_at(&model->spec.unsafe_names, k);
        const draft d = {a, model->spec.unsafe[k].place, *name ? " " : "", name};
        DAEX_AUTO(daex_constraints) set = {0};
        DAEX_TRY(express(ctx, &d, &model->spec.unsafe[k].constraints, &set));
        DAEX_TRY(project_inputs_out(ctx, &d, &set));
        DAEX_TRY(tidy(ctx, &d, &set, &a->forbidden[k]));
    }
    return DAEX_OK;
}
