/* The names that need bounds. */
#include "base/memory.h"
#include "initial/diagnosis.h"

#include <math.h>

void daex_diagnosis_clear(daex_diagnosis *diagnosis)
{
    daex_text_clear(&diagnosis->text);
    daex_text_clear(&diagnosis->hint);
    daex_names_clear(&diagnosis->violated);
    daex_names_clear(&diagnosis->moved);
    daex_names_clear(&diagnosis->unbounded);
    free(diagnosis->line);
    free(diagnosis->nearest);
    *diagnosis = (daex_diagnosis){0};
}

/* Marks the last open column of each two-sided row as bounded, for as long as there is one. */
static daex_status spread_bounds(daex_context *ctx, const daex_constraints *set, bool *bounded)
{
    const daex_sparse *m = &set->matrix;
    DAEX_AUTO(daex_sparse) by_column = {0};
    DAEX_OWNED int *open = NULL;
    DAEX_TRY(daex_sparse_transpose(ctx, m, &by_column));
    DAEX_TRY(DAEX_NEW(ctx, open, 2 * (size_t)m->rows));
    int *queue = open + m->rows, queued = 0;
    for (int i = 0; i < m->rows; i++) {
        open[i] = daex_bound_is_finite(set->bound[i]) ? 0 : 2;
        for (int p = m->start[i]; p < m->start[i + 1]; p++)
            open[i] += !bounded[m->column[p]];
        if (open[i] == 1)
            queue[queued++] = i;
    }
    for (int next = 0; next < queued; next++)
        for (int p = m->start[queue[next]]; p < m->start[queue[next] + 1]; p++) {
            const int j = m->column[p];
            for (int q = by_column.start[j]; !bounded[j] && q < by_column.start[j + 1]; q++)
                if (--open[by_column.column[q]] == 1)
                    queue[queued++] = by_column.column[q];
            bounded[j] = true;
        }
    return DAEX_OK;
}

/* Sets bounded[j] for each bounded column of the region; those already set are not examined. */
static daex_status find_bounded(daex_context *ctx, daex_region *region, bool *bounded)
{
    DAEX_OWNED bool *proved = NULL;
    DAEX_OWNED daex_bound *range = NULL;
    DAEX_AUTO(daex_sparse) rows = {.cols = region->size};
    DAEX_TRY(DAEX_NEW(ctx, proved, region->size));
    for (int j = 0; j < region->size; j++)
        proved[j] = daex_bound_is_finite(region->form.box[j]);
    DAEX_TRY(spread_bounds(ctx, &region->form.coupled, proved));
    for (int j = 0; j < region->size; j++) {
        bounded[j] |= proved[j];
        if (bounded[j])
            continue;
        DAEX_TRY(daex_sparse_add_unit_row(ctx, &rows, j));
    }
    DAEX_TRY(DAEX_NEW(ctx, range, rows.rows));
    DAEX_TRY(daex_region_ranges(ctx, region, &rows, range));
    for (int i = 0; i < rows.rows; i++)
        bounded[rows.column[i]] = daex_bound_is_finite(range[i]);
    return DAEX_OK;
}

/* A state that is a variable less an input's share is unbounded whenever that input is. Then the
 * variable needs a bound only if it is itself unbounded. */
static daex_status excuse_variables(daex_context *ctx, daex_initial_lp *lp, bool *bounded)
{
    const daex_augmented *augmented = lp->augmented;
    DAEX_OWNED int *listed = NULL;
    DAEX_OWNED daex_bound *range = NULL;

    DAEX_AUTO(daex_sparse) rows = {0};
    int count = 0;
    DAEX_TRY(DAEX_NEW(ctx, listed, augmented->order));
    for (int j = 0; j < augmented->order; j++)
        if (!bounded[j] && !augmented->system->state[j].exact)
            listed[count++] = lp->symbol[j];
    DAEX_TRY(DAEX_NEW(ctx, range, count));
    DAEX_TRY(daex_initial_lp_express_symbols(ctx, lp, listed, count, &rows));
    DAEX_TRY(daex_region_ranges(ctx, &lp->region, &rows, range));
    for (int j = 0, i = 0; j < augmented->order; j++)
        if (!bounded[j] && !augmented->system->state[j].exact)
            bounded[j] = daex_bound_is_finite(range[i++]);
    return DAEX_OK;
}

/* Whether each free signal is bounded once the driven ones are known. */
static daex_status find_bounded_later(daex_context *ctx, const daex_augmented *augmented,
                                      bool *bounded)
{
    DAEX_AUTO(daex_constraints) cone = {0};
    DAEX_AUTO(daex_region) region = {0};
    DAEX_TRY(daex_sparse_slice_columns(ctx, &augmented->exosystem.bounds.matrix,
                                       augmented->exosystem.states, augmented->exosystem.free,
                                       &cone.matrix));
    DAEX_TRY(DAEX_NEW(ctx, cone.bound, cone.matrix.rows));
    for (int i = 0; i < cone.matrix.rows; i++) {
        cone.bound[i].lower = isinf(augmented->exosystem.bounds.bound[i].lower) ? -INFINITY : 0;
        cone.bound[i].upper = isinf(augmented->exosystem.bounds.bound[i].upper) ? INFINITY : 0;
    }
    DAEX_TRY(daex_region_build(ctx, &cone, &region));
    return find_bounded(ctx, &region, bounded);
}

/* `states` of the unbounded names are states or driven signals; the rest are free signals. */
static daex_status describe(daex_context *ctx, const daex_dae *dae, const daex_specification *spec,
                            int states, daex_diagnosis *diagnosis)
{
    const daex_names *names = &diagnosis->unbounded;
    diagnosis->place = spec->initial.matrix.rows ? spec->initial.bound[0].place : dae->place;
    daex_text_addf(&diagnosis->text, "the %s set is unbounded in ", states ? "initial" : "input");
    for (int i = 0; i < names->count; i++)
        daex_text_add_item(&diagnosis->text, i, names->count, daex_names_at(names, i));
    if (spec->bare) {
        daex_text_add(&diagnosis->hint, "this file states no sets: load it from a .dae file that "
                                        "has `initial` and `assume` lines");
    } else {
        daex_text_add(&diagnosis->hint, "add bounds such as ");
        if (states > 0)
            daex_text_addf(&diagnosis->hint, "`initial %s in [LOW, HIGH]`%s",
                           daex_names_at(names, 0), states < names->count ? " and " : "");
        if (states < names->count)
            daex_text_addf(&diagnosis->hint, "`assume %s in [LOW, HIGH]`",
                           daex_names_at(names, states));
        if (states > 3 && spec->start == DAEX_START_GIVEN)
            daex_text_add(&diagnosis->hint,
                          "; with `start projected`, variables that are not named start from 0");
    }
    DAEX_TRY(daex_text_status(ctx, &diagnosis->hint));
    return daex_text_status(ctx, &diagnosis->text);
}

daex_status daex_diagnose_bounds(daex_context *ctx, daex_initial_lp *lp, bool later,
                                 daex_diagnosis *diagnosis)
{
    const daex_augmented *augmented = lp->augmented;
    const daex_symbols *symbols = augmented->symbols;
    const int first_free = lp->parameters - augmented->exosystem.free;
    DAEX_OWNED bool *bounded = NULL;
    DAEX_TRY(DAEX_NEW(ctx, bounded, lp->parameters + 1 + augmented->exosystem.free));
    bool *stays_bounded = bounded + lp->parameters + 1, signals_bounded = true;
    for (int j = 0; j < lp->parameters; j++) /* one that the map ignores needs no bound */
        bounded[j] = true;
    for (int p = 0; p < lp->map.entries; p++)
        bounded[lp->map.column[p]] = false;
    DAEX_TRY(find_bounded(ctx, &lp->region, bounded));
    for (int j = first_free - augmented->exosystem.states; j < lp->parameters; j++)
        signals_bounded &= bounded[j];
    if (!signals_bounded && lp->spec->start == DAEX_START_GIVEN)
        DAEX_TRY(excuse_variables(ctx, lp, bounded));
    if (later)
        DAEX_TRY(find_bounded_later(ctx, augmented, stays_bounded));
    int states = 0;
    for (int j = 0; j < lp->parameters; j++) {
        if (bounded[j] && (!later || j < first_free || stays_bounded[j - first_free]))
            continue;
        DAEX_TRY(daex_names_add_symbol(ctx, &diagnosis->unbounded, symbols, lp->symbol[j]));
        states += j < first_free;
    }
    return diagnosis->unbounded.count
               ? describe(ctx, augmented->system->dae, lp->spec, states, diagnosis)
               : DAEX_OK;
}
