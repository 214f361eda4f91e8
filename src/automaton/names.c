/* Names for the automaton's columns and equalities. The clock and the derivatives of inputs have
 * fixed names, so they go first, and a variable that is called the same gives way. */
#include "automaton/namer.h"
#include "automaton/steps.h"
#include "base/memory.h"
#include "base/number.h"

#include <stdio.h>
#include <string.h>

/* spaceex2cora renames the states to x1, x2, ... and the inputs to u1, u2, ... one at a time, so
 * such a name is safe only in its own position, which counts from 1. */
static bool is_out_of_place(const daex_automaton *a, const char *name, char letter, int position)
{
    if (a->dialect->target != DAEX_TO_CORA || name[0] != letter || !name[1] ||
        name[1 + strspn(name + 1, "0123456789")])
        return false;
    char own[16];
    snprintf(own, sizeof own, "%c%d", letter, position);
    return strcmp(name, own) != 0;
}

static daex_status name_inputs(daex_context *ctx, const daex_automaton *a, daex_namer *namer,
                               daex_names *out)
{
    const daex_names *inputs = &a->model->symbols.inputs;
    DAEX_OWNED int *position = NULL; /* among the free inputs, or 0 */
    DAEX_TRY(DAEX_NEW(ctx, position, inputs->count));
    for (int j = 0, count = 0; j < a->augmented.exosystem.free; j++) {
        const daex_signal signal = a->augmented.exosystem.signal[a->augmented.exosystem.states + j];
        count += a->input[j].in_flow;
        if (a->input[j].in_flow && signal.derivative == 0)
            position[signal.input] = count;
    }
    for (int i = 0; i < inputs->count; i++) {
        const char *name = daex_names_at(inputs, i);
        const bool clashes = is_out_of_place(a, name, 'x', 0) ||
                             (position[i] && is_out_of_place(a, name, 'u', position[i]));
        DAEX_TRY(daex_namer_keep(ctx, namer, name, clashes, out));
    }
    return DAEX_OK;
}

static daex_status name_state(daex_context *ctx, daex_automaton *a, daex_namer *namer, int index)
{
    const daex_state state = a->augmented.system->state[index];
    const char *name = daex_names_at(&a->model->symbols.variables, state.variable);
    if (state.exact)
        return daex_namer_keep(ctx, namer, name, is_out_of_place(a, name, 'x', index + 1),
                               &a->names);
    DAEX_TRY(daex_namer_coin(ctx, namer, name, "_state", &a->names));
    return daex_notes_add(ctx, &a->notes, DAEX_REMARK, DAEX_NOWHERE,
                          "%s is %s less the part of it that follows the inputs without delay",
                          daex_automaton_name(a, index), name);
}

static daex_status name_signal(daex_context *ctx, daex_automaton *a, daex_namer *namer,
                               const char *name)
{
    const int column = a->names.count;
    const daex_free_input *input = column >= a->states ? &a->input[column - a->states] : NULL;
    if (!input || !daex_is_rescaled(input))
        return daex_names_add(ctx, &a->names, name, strlen(name));
    DAEX_TRY(daex_namer_coin(ctx, namer, name, "_scaled", &a->names));
    char scale[DAEX_NUMBER_SIZE], shift[DAEX_NUMBER_SIZE] = "";
    daex_number_print(scale, input->scale);
    if (input->shift != 0)
        daex_number_print(shift, input->shift);
    return daex_notes_add(ctx, &a->notes, DAEX_NOTICE, DAEX_NOWHERE,
                          "the input is rescaled, %s = %s%s%s*%s, because %s", name, shift,
                          *shift ? " + " : "", scale, daex_automaton_name(a, column),
                          a->dialect->target == DAEX_TO_SPACEEX
                              ? "SpaceEx loses reachable states if an input's coefficient is tiny"
                              : "an input of Flow* ranges over [-1, 1]");
}

daex_status daex_automaton_add_names(daex_context *ctx, daex_automaton *a)
{
    const daex_augmented *augmented = &a->augmented;
    DAEX_AUTO(daex_namer) namer = {0};
    DAEX_AUTO(daex_names) inputs = {0};
    DAEX_AUTO(daex_names) signals = {0};
    DAEX_TRY(daex_namer_init(ctx, &namer, a->model, a->dialect, &a->notes));
    DAEX_TRY(daex_names_add(ctx, &namer.taken, DAEX_CLOCK, strlen(DAEX_CLOCK)));
    DAEX_TRY(name_inputs(ctx, a, &namer, &inputs));
    for (int j = 0; inputs.count && j < augmented->exosystem.size; j++)
        DAEX_TRY(daex_namer_derive(ctx, &namer,
                                   daex_names_at(&inputs, augmented->exosystem.signal[j].input),
                                   augmented->exosystem.signal[j].derivative, &signals));
    for (int i = 0; i < augmented->order; i++)
        DAEX_TRY(name_state(ctx, a, &namer, i));
    for (int j = 0; j < signals.count; j++)
        DAEX_TRY(name_signal(ctx, a, &namer, daex_names_at(&signals, j)));
    for (int i = 0; i < a->equalities.rows; i++) {
        const daex_subject subject = a->subject[i];
        DAEX_TRY(inputs.count && subject.input >= 0
                     ? daex_namer_derive(ctx, &namer, daex_names_at(&inputs, subject.input), 0,
                                         &a->names)
                     : daex_namer_keep(ctx, &namer, subject.name,
                                       is_out_of_place(a, subject.name, 'x', 0), &a->names));
    }
    return daex_namer_finish(ctx, &namer);
}
