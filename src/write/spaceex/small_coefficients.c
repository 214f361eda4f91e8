/* Terms that matter to the model, but whose coefficients SpaceEx may take for zero. That loses part
 * of the reachable set. An input is rescaled to avoid it, and a state gets a warning. */
#include "base/memory.h"
#include "write/spaceex/spaceex.h"

static const double LOST = 1e-6;        /* SpaceEx may lose a factor below this */
static const double SIGNIFICANT = 1e-3; /* a term matters from this share of its sum */
/* A coefficient below this share of its input's largest is not worth rescaling for. */
static const double NEGLIGIBLE = 1e-10;

/* The largest coefficient by which other states and the free inputs drive a state. */
static double coupling_of(const daex_automaton *a, int state)
{
    const daex_sparse *flow = &a->flow;
    double peak = 0;
    for (int p = flow->start[state]; p < flow->start[state + 1]; p++)
        if (flow->column[p] != state && flow->column[p] < a->size && fabs(flow->value[p]) > peak)
            peak = fabs(flow->value[p]);
    return peak;
}

/* An input is scaled by the power of two that takes its least coefficient to about 1. Only its
 * largest coefficient counts for that, and those in states that nothing drives more strongly. */
daex_status daex_spaceex_scale_inputs(daex_context *ctx, daex_adapted *adapted)
{
    const daex_automaton *a = &adapted->automaton;
    const daex_sparse *flow = &a->flow;
    DAEX_OWNED double *peak = NULL, *least = NULL;
    DAEX_TRY(DAEX_NEW(ctx, peak, a->inputs));
    DAEX_TRY(DAEX_NEW(ctx, least, a->inputs));
    for (int p = 0; p < flow->entries; p++) {
        const int j = flow->column[p] - a->states;
        if (j >= 0 && j < a->inputs)
            least[j] = peak[j] = fmax(peak[j], fabs(flow->value[p]));
    }
    for (int i = 0; i < flow->rows; i++) {
        if (coupling_of(a, i) >= DAEX_SMALL_COEFFICIENT)
            continue;
        for (int p = flow->start[i]; p < flow->start[i + 1]; p++) {
            const int j = flow->column[p] - a->states;
            if (j >= 0 && j < a->inputs && fabs(flow->value[p]) > NEGLIGIBLE * peak[j])
                least[j] = fmin(least[j], fabs(flow->value[p]));
        }
    }
    for (int j = 0; j < a->inputs; j++)
        if (least[j] > 0 && least[j] < DAEX_SMALL_COEFFICIENT)
            adapted->unit[a->states + j].scale = scalbn(1, -ilogb(least[j]));
    return DAEX_OK;
}

/* The column of a coefficient that SpaceEx may take for zero beside `peak`, although the size of
 * its state makes the term a large part of the sum; or -1. *size is that of the term. */
static int small_term(const daex_adapted *adapted, const daex_sparse *m, int row, double peak,
                      double *size)
{
    const int states = adapted->automaton.states;
    double kept = 0;
    int column = -1;
    *size = 0;
    for (int p = m->start[row]; p < m->start[row + 1] && m->column[p] < states; p++) {
        const double term = fabs(m->value[p]) * adapted->magnitude[m->column[p]];
        if (fabs(m->value[p]) >= LOST * peak) {
            kept = fmax(kept, term);
        } else if (term > *size) {
            *size = term;
            column = m->column[p];
        }
    }
    return *size > SIGNIFICANT * kept ? column : -1;
}

static int small_term_in_set(const daex_adapted *adapted, const daex_constraints *set)
{
    for (int i = 0; i < set->matrix.rows; i++) {
        double size;
        const int column = small_term(adapted, &set->matrix, i, 1, &size);
        const double bound = fmin(fabs(set->bound[i].lower), fabs(set->bound[i].upper));
        if (column >= 0 && size > SIGNIFICANT * bound)
            return column;
    }
    return -1;
}

/* A generated input with one start has one trajectory, so there is no worst case to miss. */
static bool has_one_trajectory(const daex_adapted *adapted, int state)
{
    const daex_automaton *a = &adapted->automaton;
    const daex_sparse *flow = &a->flow;
    const daex_bound *start = adapted->initial.bound;
    for (int p = flow->start[state]; p < flow->start[state + 1] && flow->column[p] < a->size; p++) {
        const int j = flow->column[p];
        if (j >= a->states || start[j].lower != start[j].upper)
            return false;
    }
    return state >= a->augmented.order;
}

/* In x' = -d x + c y, the gain from y to x is c / d, and within the horizon at most c * horizon. So
 * a coefficient is measured against the larger of d and 1 / horizon. */
static int small_term_in_flow(const daex_adapted *adapted, int state)
{
    const daex_automaton *a = &adapted->automaton;
    const double decay = fmax(1 / a->horizon, fabs(daex_sparse_at(&a->flow, state, state)));
    const double coupling = coupling_of(a, state), magnitude = adapted->magnitude[state];
    if (has_one_trajectory(adapted, state))
        return -1;
    if (coupling > 0 && coupling < LOST * decay)
        return state;
    /* A state at rest that was too large to simulate has no known size to compare with. */
    if (daex_holds_free_input(a, &a->flow, state) || magnitude == 0)
        return -1;
    double size;
    const int column = small_term(adapted, &a->flow, state, decay, &size);
    return size >= SIGNIFICANT * decay * magnitude ? column : -1;
}

daex_status daex_spaceex_warn_of_small_coefficients(daex_context *ctx, const daex_adapted *adapted)
{
    const daex_automaton *a = &adapted->automaton;
    int column = small_term_in_set(adapted, &adapted->initial);
    for (int k = 0; column < 0 && k < a->model->spec.unsafe_names.count; k++)
        column = small_term_in_set(adapted, &a->forbidden[k].constraints);
    for (int i = 0; column < 0 && i < a->states; i++)
        column = small_term_in_flow(adapted, i);
    if (column < 0)
        return DAEX_OK;
    return daex_notes_add(ctx, adapted->notes, DAEX_CAUTION, DAEX_NOWHERE,
                          "%s is tied to other variables by a factor below %s; SpaceEx may take "
                          "that for zero, and miss reachable states" DAEX_HINT
                          "choose units in which the variables are of like size, and compare with "
                          "daex verify",
                          daex_adapted_name(adapted, column), daex_rough_numeral(LOST).text);
}
