/* SpaceEx itself: the equalities that it misreads, and the limits of its size. */
#include "write/spaceex/spaceex.h"

#include "write/print/sspaceex.h"
#include "write/targets.h"

#include <string.h>

enum {
    MOST_PARAMS = 4000, /* SpaceEx has room for 4,094 names, and adds some of its own */
    MANY_EQUALITIES = 50
};

/* The LP solver allows an equality an absolute error of 1e-7. With terms of 1e6, rounding has
 * passed that, and the run has ended as if it had left the invariant. */
static const double LARGEST_TERM = 1e3;

enum {
    SOUND,
    HAS_FREE_INPUT,
    BADLY_SCALED,
    LARGE,
    TOO_MANY,
    FLAWS
};

static const char *const flaws[FLAWS + 1] = {
    [HAS_FREE_INPUT] = "may find the initial set empty if equalities hold a free input",
    [BADLY_SCALED] = "may lose states if an equality's coefficients are far from 1",
    [LARGE] = "may stop short of the horizon if an equality holds large values",
    [TOO_MANY] = "cannot load so many variables",
};

static daex_status choose_units(daex_context *ctx, daex_adapted *adapted)
{
    if (adapted->automaton.has_sets)
        DAEX_TRY(daex_spaceex_magnitudes(ctx, adapted));
    return adapted->automaton.inputs ? daex_spaceex_scale_inputs(ctx, adapted) : DAEX_OK;
}

static int flaw_of(const daex_adapted *adapted, int row)
{
    const daex_automaton *a = &adapted->automaton;
    const daex_sparse *m = &adapted->equalities;
    if (daex_holds_free_input(a, m, row))
        return HAS_FREE_INPUT;
    for (int p = m->start[row]; p < m->start[row + 1] && m->column[p] < a->size; p++)
        if (fabs(m->value[p]) < DAEX_SMALL_COEFFICIENT ||
            fabs(m->value[p]) > 1 / DAEX_SMALL_COEFFICIENT)
            return BADLY_SCALED;
    for (int p = m->start[row]; p < m->start[row + 1] && a->has_sets; p++)
        if (fmax(1, fabs(m->value[p])) * adapted->magnitude[m->column[p]] > LARGEST_TERM)
            return LARGE;
    return SOUND;
}

static void find_flaws(const daex_adapted *adapted, int *flaw)
{
    const daex_automaton *a = &adapted->automaton;
    const int rows = adapted->equalities.rows, room = MOST_PARAMS - (a->size + 1);
    int written = 0;
    for (int i = 0; i < rows; i++) {
        flaw[i] = flaw_of(adapted, i);
        written += adapted->keeps_flawed || flaw[i] == SOUND;
    }
    if (room < 0 || written <= room)
        return;
    /* The states fit but not all the equalities do, so only the outputs stay. */
    for (int i = 0, outputs = 0; i < rows; i++) {
        const char *name = adapted->subject[i].name;
        const bool is_output = daex_names_find(&a->model->symbols.outputs, name, strlen(name)) >= 0;
        if (flaw[i] == SOUND && (!is_output || ++outputs > room))
            flaw[i] = TOO_MANY;
    }
}

static daex_status caution(daex_context *ctx, const daex_adapted *adapted)
{
    const daex_automaton *a = &adapted->automaton;
    if (a->has_sets)
        DAEX_TRY(daex_spaceex_warn_of_small_coefficients(ctx, adapted));
    if (a->size + 1 > MOST_PARAMS)
        return daex_notes_add(
            ctx, adapted->notes, DAEX_CAUTION, DAEX_NOWHERE,
            "SpaceEx 0.9.8 cannot load more than about %d variables, and this model has "
            "%d states and inputs" DAEX_HINT
            "--reduce may make it smaller; --to cora-m has no such limit",
            MOST_PARAMS, a->size + 1);
    if (adapted->equalities.rows > MANY_EQUALITIES)
        daex_report(ctx, DAEX_NOTE, DAEX_NOWHERE,
                    "%d equalities will slow SpaceEx down" DAEX_HINT
                    "--algebraic outputs or none gives the same verdicts",
                    adapted->equalities.rows);
    return DAEX_OK;
}

const daex_target_writer daex_spaceex_writer = {
    .tool = "SpaceEx",
    .write = daex_sspaceex_write,
    .reserved = DAEX_SSPACEEX_WORDS,
    .equalities = DAEX_EQUALITIES_READ,
    .has_invariant = true,
    .retests_invariant = true,
    .without_sets = DAEX_SSPACEEX_WITHOUT_SETS,
    .cfg = {.reads_directions = true, .shows_equalities = true},
    .choose_units = choose_units,
    .why_rescaled = "SpaceEx loses reachable states if an input's coefficient is tiny",
    .find_flaws = find_flaws,
    .flaws = flaws,
    .caution = caution,
};
