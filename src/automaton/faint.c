/* Terms that matter to the model, but whose coefficients SpaceEx may take for zero. */
#include "automaton/steps.h"

#include <math.h>

static const double LOST = 1e-6;    /* SpaceEx may lose a factor below this */
static const double TELLING = 1e-3; /* a term matters from this share of its sum */

double daex_automaton_drive(const daex_automaton *a, int state)
{
    const daex_sparse *flow = &a->flow;
    double peak = 0;
    for (int p = flow->start[state]; p < flow->start[state + 1]; p++)
        if (flow->column[p] != state && flow->column[p] < a->size && fabs(flow->value[p]) > peak)
            peak = fabs(flow->value[p]);
    return peak;
}

/* The column of a coefficient that SpaceEx may take for zero beside `peak`, although the size of
 * its state makes the term a large part of the sum; or -1. */
static int faint_term(const daex_automaton *a, const daex_sparse *m, int row, double peak)
{
    double faint = 0, plain = 0;
    int column = -1;
    for (int p = m->start[row]; p < m->start[row + 1] && m->column[p] < a->states; p++) {
        const double part = fabs(m->value[p]) * a->magnitude[m->column[p]];
        if (fabs(m->value[p]) >= LOST * peak) {
            plain = fmax(plain, part);
        } else if (part > faint) {
            faint = part;
            column = m->column[p];
        }
    }
    return faint > TELLING * plain ? column : -1;
}

static int faint_term_in_set(const daex_automaton *a, const daex_constraints *set)
{
    for (int i = 0; i < set->matrix.rows; i++) {
        const int column = faint_term(a, &set->matrix, i, 1);
        const double lower = fabs(set->bound[i].lower), upper = fabs(set->bound[i].upper);
        if (column >= 0 && fabs(daex_sparse_at(&set->matrix, i, column)) * a->magnitude[column] >
                               TELLING * fmin(lower, upper))
            return column;
    }
    return -1;
}

/* A generated input with one start is one signal: SpaceEx has no worst case to seek, or to miss. */
static bool is_one_signal(const daex_automaton *a, int state)
{
    const daex_sparse *flow = &a->flow;
    for (int p = flow->start[state]; p < flow->start[state + 1] && flow->column[p] < a->size; p++) {
        const int j = flow->column[p];
        if (j >= a->states || a->initial.bound[j].lower != a->initial.bound[j].upper)
            return false;
    }
    return state >= a->augmented.order;
}

/* Over the time for which a state remembers, a coefficient of its flow becomes a gain. */
static int faint_term_in_flow(const daex_automaton *a, int state)
{
    const daex_sparse *flow = &a->flow;
    const double forgetting = fmax(1 / a->horizon, fabs(daex_sparse_at(flow, state, state)));
    const double drive = daex_automaton_drive(a, state);
    if (is_one_signal(a, state))
        return -1;
    if (drive > 0 && drive < LOST * forgetting)
        return state;
    /* A state at rest that was too large to simulate has no known size to compare with. */
    if (daex_row_touches(flow, state, a->states, a->size) || a->magnitude[state] == 0)
        return -1;
    const int column = faint_term(a, flow, state, forgetting);
    const double part = column < 0 ? 0 : fabs(daex_sparse_at(flow, state, column));
    return part > 0 && part * a->magnitude[column] >= TELLING * forgetting * a->magnitude[state]
               ? column
               : -1;
}

daex_status daex_automaton_warn_of_faint_terms(daex_context *ctx, daex_automaton *a)
{
    int column = faint_term_in_set(a, &a->initial);
    for (int k = 0; column < 0 && k < a->model->spec.unsafe_names.count; k++)
        column = faint_term_in_set(a, &a->forbidden[k]);
    for (int i = 0; column < 0 && i < a->states; i++)
        column = faint_term_in_flow(a, i);
    if (column < 0)
        return DAEX_OK;
    return daex_notes_add(ctx, &a->notes, DAEX_CAUTION, DAEX_NOWHERE,
                          "%s is tied to other variables by a factor below %s; SpaceEx may take "
                          "that for zero, and miss reachable states" DAEX_HINT
                          "choose units in which the variables are of like size, and compare with "
                          "daex verify",
                          daex_automaton_name(a, column), daex_rough_numeral(LOST).text);
}
