/* The equalities of the invariant: each variable that is no state, and each output, as a sum over
 * the states and the free inputs. */
#include "automaton/steps.h"
#include "base/memory.h"

#include <math.h>
#include <string.h>

/* SpaceEx's LP solver allows an equality an absolute error of 1e-7. With terms of 1e6, rounding has
 * passed that, and the run has ended as if it had left the invariant. */
static const double LARGEST_TERM = 1e3;

/* Why a target would misread an equality. */
typedef enum flaw {
    SOUND,
    UNREAD,
    HAS_FREE_INPUT,
    BADLY_SCALED,
    LARGE,
    TOO_MANY,
    HAS_IDLE_INPUT,
    HAS_CONSTANT,
    NONLINEAR,
    FLAWS
} flaw;

static const char *const reasons[FLAWS] = {
    [UNREAD] = "does not read equalities correctly",
    [HAS_FREE_INPUT] = "may find the initial set empty if equalities hold a free input",
    [BADLY_SCALED] = "may lose states if an equality's coefficients are far from 1",
    [LARGE] = "may stop short of the horizon if an equality holds large values",
    [TOO_MANY] = "cannot load so many variables",
    [HAS_IDLE_INPUT] = "takes an input that is in no flow for an output",
    [HAS_CONSTANT] = "adds an equality's constant to its coefficients",
    [NONLINEAR] = "reads only linear equalities",
};

/* The equalities that are asked for, before they are rewritten over the states. */
typedef struct request {
    daex_sparse rows;      /* over the model's symbols */
    daex_sparse constants; /* over the columns */
    size_t capacity;       /* of the automaton's subjects */
} request;

static void request_clear(request *r)
{
    daex_sparse_clear(&r->rows);
    daex_sparse_clear(&r->constants);
}

static daex_status end_request(daex_context *ctx, daex_automaton *a, request *r,
                               daex_subject subject)
{
    DAEX_TRY(DAEX_RESERVE(ctx, a->subject, r->capacity, (size_t)r->rows.rows + 1));
    a->subject[r->rows.rows] = subject;
    DAEX_TRY(daex_sparse_end_row(ctx, &r->constants));
    return daex_sparse_end_row(ctx, &r->rows);
}

static daex_status request_symbol(daex_context *ctx, daex_automaton *a, request *r, int symbol,
                                  const char *name)
{
    const int input = symbol - a->model->symbols.variables.count;
    DAEX_TRY(daex_sparse_push(ctx, &r->rows, symbol, 1));
    return end_request(ctx, a, r, (daex_subject){name, input < 0 ? -1 : input});
}

/* Whether the output of this name is just the symbol, as when a netlist prints a voltage. */
static bool is_shown(const daex_model *model, const char *name, int symbol)
{
    const int output = daex_names_find(&model->symbols.outputs, name, strlen(name));
    if (output < 0 || daex_sparse_row_size(&model->symbols.C, output) +
                              daex_sparse_row_size(&model->symbols.D, output) !=
                          1)
        return false;
    const int n = model->symbols.variables.count;
    return symbol < n ? daex_sparse_at(&model->symbols.C, output, symbol) == 1
                      : daex_sparse_at(&model->symbols.D, output, symbol - n) == 1;
}

bool daex_output_is_alias(const daex_model *model, int output)
{
    const char *name = daex_names_at(&model->symbols.outputs, output);
    const int variable = daex_names_find(&model->symbols.variables, name, strlen(name));
    const int merged = daex_names_find(&model->symbols.merged, name, strlen(name));
    const int input = daex_names_find(&model->symbols.inputs, name, strlen(name));
    return (variable >= 0 && is_shown(model, name, variable)) ||
           (merged >= 0 && is_shown(model, name, model->symbols.merged_into[merged])) ||
           (input >= 0 && is_shown(model, name, daex_symbol_of_input(&model->symbols, input, 0)));
}

static daex_status request_outputs(daex_context *ctx, daex_automaton *a, request *r)
{
    const daex_model *model = a->model;
    const daex_sparse *D = &model->symbols.D;
    for (int i = 0; i < model->symbols.outputs.count; i++) {
        if (daex_output_is_alias(model, i))
            continue;
        DAEX_TRY(daex_sparse_push_row(ctx, &r->rows, &model->symbols.C, i, 0, 1));
        for (int p = D->start[i]; p < D->start[i + 1]; p++)
            DAEX_TRY(D->column[p] < model->symbols.inputs.count
                         ? daex_sparse_push(ctx, &r->rows,
                                            daex_symbol_of_input(&model->symbols, D->column[p], 0),
                                            D->value[p])
                         : daex_sparse_push(ctx, &r->constants, a->size, D->value[p]));
        DAEX_TRY(
            end_request(ctx, a, r, (daex_subject){daex_names_at(&model->symbols.outputs, i), -1}));
    }
    return DAEX_OK;
}

static daex_status request_symbols(daex_context *ctx, daex_automaton *a, request *r, bool all)
{
    const daex_model *model = a->model;
    const daex_augmented *augmented = &a->augmented;
    const int n = model->symbols.variables.count;
    DAEX_OWNED bool *has_column = NULL;
    DAEX_TRY(DAEX_NEW(ctx, has_column, n + model->symbols.inputs.count));
    for (int i = 0; i < augmented->order; i++)
        has_column[augmented->system->state[i].variable] = augmented->system->state[i].exact;
    for (int j = 0; j < augmented->exosystem.size; j++)
        if (augmented->exosystem.signal[j].derivative == 0)
            has_column[n + augmented->exosystem.signal[j].input] =
                j < augmented->exosystem.states ||
                !daex_is_rescaled(&a->input[j - augmented->exosystem.states]);
    for (int i = 0; i < n + model->symbols.inputs.count; i++) {
        const char *name = i < n ? daex_names_at(&model->symbols.variables, i)
                                 : daex_names_at(&model->symbols.inputs, i - n);
        if (!has_column[i] && (all || is_shown(model, name, i)))
            DAEX_TRY(request_symbol(ctx, a, r, i, name));
    }
    for (int i = 0; i < model->symbols.merged.count; i++) {
        const char *name = daex_names_at(&model->symbols.merged, i);
        if (all || is_shown(model, name, model->symbols.merged_into[i]))
            DAEX_TRY(request_symbol(ctx, a, r, model->symbols.merged_into[i], name));
    }
    return DAEX_OK;
}

static daex_status express(daex_context *ctx, daex_automaton *a, const daex_explicit *form,
                           const request *r)
{
    DAEX_TRY(daex_augmented_express(ctx, &a->augmented, form, &r->rows, &a->equalities));
    if (r->constants.entries) {
        DAEX_AUTO(daex_sparse) linear = daex_sparse_take(&a->equalities);
        DAEX_TRY(daex_sparse_sum(ctx, 1, &linear, 1, &r->constants, &a->equalities));
    }
    return daex_automaton_rescale(ctx, a, &a->equalities);
}

static flaw spaceex_flaw(const daex_automaton *a, int row)
{
    const daex_sparse *m = &a->equalities;
    if (daex_row_touches(m, row, a->states, a->size))
        return HAS_FREE_INPUT;
    for (int p = m->start[row]; p < m->start[row + 1] && m->column[p] < a->size; p++)
        if (fabs(m->value[p]) < DAEX_FAINT || fabs(m->value[p]) > 1 / DAEX_FAINT)
            return BADLY_SCALED;
    for (int p = m->start[row]; p < m->start[row + 1] && a->magnitude; p++)
        if (fmax(1, fabs(m->value[p])) * a->magnitude[m->column[p]] > LARGEST_TERM)
            return LARGE;
    return SOUND;
}

static flaw cora_flaw(const daex_automaton *a, int row)
{
    const daex_sparse *m = &a->equalities;
    if (daex_row_touches(m, row, a->size + 1, m->cols))
        return NONLINEAR;
    if (daex_row_touches(m, row, a->size, a->size + 1))
        return HAS_CONSTANT;
    for (int p = m->start[row + 1] - 1; p >= m->start[row] && m->column[p] >= a->states; p--)
        if (!a->input[m->column[p] - a->states].in_flow)
            return HAS_IDLE_INPUT;
    return SOUND;
}

static flaw flaw_of(const daex_automaton *a, int row)
{
    switch (a->dialect->target) {
    case DAEX_TO_SPACEEX:
        return spaceex_flaw(a, row);
    case DAEX_TO_CORA:
        return cora_flaw(a, row);
    default:
        return a->dialect->has_equalities ? SOUND : UNREAD;
    }
}

/* Where the states fit SpaceEx but not all the equalities do, only the outputs stay. */
static void flag_surplus(const daex_automaton *a, flaw *flaws, int rows, bool kept)
{
    const int room = DAEX_SPACEEX_PARAMS - (a->size + 1);
    int written = 0;
    for (int i = 0; i < rows; i++)
        written += kept || flaws[i] == SOUND;
    if (room < 0 || written <= room)
        return;
    for (int i = 0, outputs = 0; i < rows; i++) {
        const char *name = a->subject[i].name;
        if (flaws[i] == SOUND &&
            (daex_names_find(&a->model->symbols.outputs, name, strlen(name)) < 0 ||
             ++outputs > room))
            flaws[i] = TOO_MANY;
    }
}

static daex_status note_flaw(daex_context *ctx, daex_automaton *a, const flaw *flaws, int rows,
                             flaw which, bool kept)
{
    int count = 0;
    for (int i = 0; i < rows; i++)
        count += flaws[i] == which;
    DAEX_AUTO(daex_text) list = {0};
    for (int i = 0, at = 0; i < rows; i++)
        if (flaws[i] == which)
            daex_text_add_item(&list, at++, count, a->subject[i].name);
    DAEX_TRY(daex_text_status(ctx, &list));
    if (!count)
        return DAEX_OK;
    if (kept && a->dialect->target == DAEX_TO_FLOWSTAR)
        return daex_notes_add(ctx, &a->notes, DAEX_NOTICE, DAEX_NOWHERE,
                              "Flow* has no equalities, so they are written as comments");
    if (kept)
        return daex_notes_add(ctx, &a->notes, DAEX_CAUTION, DAEX_NOWHERE,
                              "%s %s, which concerns %s" DAEX_HINT
                              "before you trust a verdict, convert with --algebraic auto",
                              a->dialect->tool, reasons[which], list.data);
    return daex_notes_add(ctx, &a->notes, DAEX_NOTICE, DAEX_NOWHERE,
                          "left out the %s for %s: %s %s" DAEX_HINT
                          "no verdict depends on them; --algebraic all writes them regardless",
                          count > 1 ? "equalities" : "equality", list.data, a->dialect->tool,
                          reasons[which]);
}

static void drop_flawed(daex_automaton *a, const flaw *flaws)
{
    daex_sparse *m = &a->equalities;
    int rows = 0, entries = 0;
    for (int i = 0, first = 0; i < m->rows; i++) {
        const int end = m->start[i + 1];
        if (flaws[i] == SOUND) {
            for (int p = first; p < end; p++, entries++) {
                m->column[entries] = m->column[p];
                m->value[entries] = m->value[p];
            }
            a->subject[rows++] = a->subject[i];
            m->start[rows] = entries;
        }
        first = end;
    }
    m->rows = rows;
    m->entries = entries;
}

static void declare_inputs(daex_automaton *a)
{
    const daex_sparse *m = &a->equalities;
    for (int i = 0; i < m->rows; i++)
        for (int p = m->start[i + 1] - 1; p >= m->start[i] && m->column[p] >= a->states; p--)
            if (m->column[p] < a->size)
                a->input[m->column[p] - a->states].declared = true;
}

daex_status daex_automaton_add_equalities(daex_context *ctx, daex_automaton *a,
                                          const daex_explicit *form, daex_algebraic algebraic)
{
    a->equalities.cols = a->augmented.columns;
    if (algebraic == DAEX_ALGEBRAIC_NONE)
        return DAEX_OK;
    DAEX_AUTO(request) r = {.rows.cols = daex_symbol_count(&a->model->symbols),
                            .constants.cols = a->augmented.columns};
    DAEX_TRY(request_symbols(ctx, a, &r, algebraic != DAEX_ALGEBRAIC_OUTPUTS));
    DAEX_TRY(request_outputs(ctx, a, &r));
    const bool kept = algebraic != DAEX_ALGEBRAIC_AUTO;
    if (r.rows.rows && (kept || a->dialect->has_equalities))
        DAEX_TRY(express(ctx, a, form, &r));
    DAEX_OWNED flaw *flaws = NULL;
    DAEX_TRY(DAEX_NEW(ctx, flaws, r.rows.rows));
    for (int i = 0; i < r.rows.rows; i++)
        flaws[i] = flaw_of(a, i);
    if (a->dialect->target == DAEX_TO_SPACEEX)
        flag_surplus(a, flaws, r.rows.rows, kept);
    for (flaw which = UNREAD; which < FLAWS; which++)
        DAEX_TRY(note_flaw(ctx, a, flaws, r.rows.rows, which, kept));
    if (!kept)
        drop_flawed(a, flaws);
    declare_inputs(a);
    return DAEX_OK;
}
