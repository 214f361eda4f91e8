/* The free inputs and the bounds on all signals, in the form that the target reads correctly. */
#include "automaton/steps.h"
#include "base/memory.h"
#include "polyhedra/polyhedron.h"

#include <math.h>

/* A coefficient below this share of its input's largest is not worth rescaling for. */
static const double NEGLIGIBLE = 1e-10;

static void mark_used(daex_automaton *a, const daex_sparse *m)
{
    for (int i = 0; i < m->rows; i++)
        for (int p = m->start[i + 1] - 1; p >= m->start[i] && m->column[p] >= a->states; p--)
            if (m->column[p] < a->size)
                a->input[m->column[p] - a->states].in_flow = true;
}

static daex_status find_ranges(daex_context *ctx, daex_automaton *a)
{
    const int count = a->augmented.exosystem.free;
    DAEX_AUTO(daex_sparse) rows = {.cols = a->size};
    DAEX_OWNED daex_bound *range = NULL;
    DAEX_TRY(DAEX_NEW(ctx, range, count));
    for (int j = 0; j < count; j++)
        DAEX_TRY(daex_sparse_add_unit_row(ctx, &rows, a->states + j));
    bool empty = false;
    if (count)
        DAEX_TRY(daex_polyhedron_ranges(ctx, &a->assumed, &rows, range, &empty));
    if (empty)
        return DAEX_FAIL_AT(ctx, DAEX_BAD_INITIAL, a->model->dae->place,
                            "the `assume` statements contradict each other" DAEX_HINT
                            "daex check names the lines");
    for (int j = 0; j < count; j++) {
        a->input[j].lower = range[j].lower;
        a->input[j].upper = range[j].upper;
    }
    return DAEX_OK;
}

static daex_status require_bounded(daex_context *ctx, daex_automaton *a)
{
    for (int j = 0; j < a->augmented.exosystem.free; j++) {
        if (!a->input[j].in_flow || isfinite(a->input[j].upper - a->input[j].lower))
            continue;
        const daex_signal signal = a->augmented.exosystem.signal[a->augmented.exosystem.states + j];
        DAEX_AUTO(daex_text) name = {0};
        daex_symbol_describe(
            &a->model->symbols,
            daex_symbol_of_input(&a->model->symbols, signal.input, signal.derivative), &name);
        DAEX_TRY(daex_text_status(ctx, &name));
        if (a->has_sets)
            return DAEX_FAIL_AT(ctx, DAEX_BAD_INITIAL, a->model->dae->place,
                                "the input %s is unbounded" DAEX_HINT
                                "add a line such as `assume %s in [-1, 1]`",
                                name.data, name.data);
        return daex_notes_add(ctx, &a->notes, DAEX_CAUTION, DAEX_NOWHERE,
                              "the input %s is unbounded, which no analysis accepts" DAEX_HINT
                              "add a line such as `assume %s in [-1, 1]`",
                              name.data, name.data);
    }
    return DAEX_OK;
}

/* SpaceEx takes a tiny coefficient of an input for zero when it seeks the worst input, and loses
 * part of the reachable set. So an input is rescaled if it alone drives a state so faintly. */
static daex_status scale_for_spaceex(daex_context *ctx, daex_automaton *a)
{
    const daex_sparse *flow = &a->flow;
    DAEX_OWNED double *peak = NULL;
    DAEX_OWNED double *least = NULL;
    DAEX_TRY(DAEX_NEW(ctx, peak, a->augmented.exosystem.free));
    DAEX_TRY(DAEX_NEW(ctx, least, a->augmented.exosystem.free));
    for (int p = 0; p < flow->entries; p++) {
        const int j = flow->column[p] - a->states;
        if (j >= 0 && j < a->augmented.exosystem.free)
            least[j] = peak[j] = fmax(peak[j], fabs(flow->value[p]));
    }
    for (int i = 0; i < flow->rows; i++) {
        if (daex_automaton_drive(a, i) >= DAEX_FAINT)
            continue;
        for (int p = flow->start[i]; p < flow->start[i + 1]; p++) {
            const int j = flow->column[p] - a->states;
            if (j >= 0 && j < a->augmented.exosystem.free &&
                fabs(flow->value[p]) > NEGLIGIBLE * peak[j])
                least[j] = fmin(least[j], fabs(flow->value[p]));
        }
    }
    for (int j = 0; j < a->augmented.exosystem.free; j++)
        if (least[j] > 0 && least[j] < DAEX_FAINT)
            a->input[j].scale = scalbn(1, -ilogb(least[j]));
    return DAEX_OK;
}

/* A named input of a linear Flow* model ranges over [-1, 1]. */
static void scale_for_flowstar(daex_automaton *a)
{
    for (int j = 0; j < a->augmented.exosystem.free; j++) {
        daex_free_input *input = &a->input[j];
        if (input->in_flow) {
            input->scale = (input->upper - input->lower) / 2;
            input->shift = (input->upper + input->lower) / 2;
        }
    }
}

daex_status daex_automaton_rescale(daex_context *ctx, const daex_automaton *a, daex_sparse *rows)
{
    bool needed = false;
    for (int j = 0; j < a->augmented.exosystem.free; j++)
        needed |= daex_is_rescaled(&a->input[j]);
    if (!needed || !rows->rows)
        return DAEX_OK;
    DAEX_AUTO(daex_sparse) change = {.cols = rows->cols};
    for (int j = 0; j < rows->cols; j++) {
        const bool is_input = j >= a->states && j < a->size;
        DAEX_TRY(daex_sparse_push(ctx, &change, j, is_input ? a->input[j - a->states].scale : 1));
        if (is_input && a->size < rows->cols)
            DAEX_TRY(daex_sparse_push(ctx, &change, a->size, a->input[j - a->states].shift));
        DAEX_TRY(daex_sparse_end_row(ctx, &change));
    }
    DAEX_AUTO(daex_sparse) before = daex_sparse_take(rows);
    return daex_sparse_product(ctx, &before, &change, rows);
}

static bool is_readable(const daex_automaton *a, const daex_sparse *m, int row)
{
    if (!daex_row_touches(m, row, a->states, a->size))
        return a->dialect->has_invariant;
    /* SpaceEx stops with an error at a bound that ties a free input to a state. */
    return !a->dialect->box_inputs && !daex_row_touches(m, row, 0, a->states);
}

static bool bounds_a_moving_state(const daex_automaton *a, const daex_sparse *m, int row)
{
    for (int p = m->start[row]; p < m->start[row + 1]; p++)
        if (m->column[p] < a->states && daex_sparse_row_size(&a->flow, m->column[p]))
            return true;
    return false;
}

/* The initial set already holds a bound that couples constants. In the invariant, SpaceEx would
 * test it again at every step, and rounding could fail that test. */
static bool is_settled(const daex_automaton *a, const daex_sparse *m, int row)
{
    return a->has_sets && a->dialect->target == DAEX_TO_SPACEEX &&
           daex_sparse_row_size(m, row) > 1 && !daex_row_touches(m, row, a->states, a->size) &&
           !bounds_a_moving_state(a, m, row);
}

/* Which kinds of bound have been left out to some effect. */
typedef struct losses {
    bool on_inputs, on_states;
} losses;

/* Says, once for each kind, what is lost with a bound that the target cannot read. */
static daex_status note_loss(daex_context *ctx, daex_automaton *a, const daex_constraints *set,
                             int row, losses *lost)
{
    const bool on_input = daex_row_touches(&set->matrix, row, a->states, a->size);
    const bool loses = on_input ? daex_sparse_row_size(&set->matrix, row) > 1
                                : bounds_a_moving_state(a, &set->matrix, row);
    bool *said = on_input ? &lost->on_inputs : &lost->on_states;
    if (!loses || *said)
        return DAEX_OK;
    *said = true;
    if (on_input)
        return daex_notes_add(ctx, &a->notes, DAEX_ENLARGED, set->bound[row].place,
                              "%s cannot read a bound that couples these inputs, so the input set "
                              "is over-approximated by its box hull, which is larger",
                              a->dialect->tool);
    return daex_notes_add(ctx, &a->notes, DAEX_ENLARGED, set->bound[row].place,
                          "this form has no invariant, so an input that has a flow is not held to "
                          "its bounds after the start, which over-approximates its signals");
}

static daex_status add_bounds(daex_context *ctx, daex_automaton *a)
{
    DAEX_AUTO(daex_constraints) set = {.matrix.cols = a->size};
    DAEX_TRY(daex_constraints_append(ctx, &set, &a->assumed));
    const bool rescaled = a->dialect->target == DAEX_TO_SPACEEX;
    if (rescaled)
        DAEX_TRY(daex_automaton_rescale(ctx, a, &set.matrix));
    a->bounds.matrix.cols = a->size;
    losses lost = {0};
    for (int i = 0; i < set.matrix.rows; i++) {
        if (!is_readable(a, &set.matrix, i))
            DAEX_TRY(note_loss(ctx, a, &set, i, &lost));
        else if (daex_sparse_row_size(&set.matrix, i) && !is_settled(a, &set.matrix, i))
            DAEX_TRY(daex_constraints_add_scaled(ctx, &a->bounds, &set, i));
    }
    for (int j = 0; j < a->augmented.exosystem.free && (a->dialect->box_inputs || lost.on_inputs);
         j++) {
        const double unit = rescaled ? a->input[j].scale : 1;
        const daex_bound range = {.lower = a->input[j].lower / unit,
                                  .upper = a->input[j].upper / unit};
        DAEX_TRY(daex_constraints_bound(ctx, &a->bounds, a->states + j, range));
    }
    return DAEX_OK;
}

daex_status daex_automaton_add_inputs(daex_context *ctx, daex_automaton *a)
{
    DAEX_TRY(DAEX_NEW(ctx, a->input, a->augmented.exosystem.free));
    mark_used(a, &a->flow);
    mark_used(a, &a->arguments);
    for (int j = 0; j < a->augmented.exosystem.free; j++) {
        a->input[j].scale = 1;
        a->input[j].declared = a->input[j].in_flow || !a->dialect->only_used_inputs;
    }
    DAEX_TRY(find_ranges(ctx, a));
    DAEX_TRY(require_bounded(ctx, a));
    if (a->dialect->target == DAEX_TO_SPACEEX && a->augmented.exosystem.free)
        DAEX_TRY(scale_for_spaceex(ctx, a));
    if (a->dialect->target == DAEX_TO_FLOWSTAR && daex_automaton_is_linear(a))
        scale_for_flowstar(a);
    DAEX_TRY(add_bounds(ctx, a));
    return daex_automaton_rescale(ctx, a, &a->flow);
}
