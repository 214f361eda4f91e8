/* A decoupled system and its sets as an automaton with one location, shaped for one target.
 *
 * Its columns are those of its space: the states, the free inputs, the constant, and the nonlinear
 * terms. The clock has no column, because nothing depends on it; the writers add it. */
#ifndef DAEX_AUTOMATON_AUTOMATON_H
#define DAEX_AUTOMATON_AUTOMATON_H

#include "automaton/dialect.h"
#include "automaton/notes.h"
#include "initial/initial_set.h"

#define DAEX_CLOCK "t"

/* A free input, as the file has it. */
typedef struct daex_free_input {
    double lower, upper; /* the range of the user's signal */
    double scale, shift; /* the user's signal is scale * this + shift */
    bool in_flow, declared;
} daex_free_input;

/* The left side of an equality. */
typedef struct daex_subject {
    const char *name; /* the user's */
    int input;        /* which input it is, or -1 */
} daex_subject;

typedef struct daex_automaton {
    const daex_model *model;
    const daex_dialect *dialect;
    daex_augmented augmented;
    daex_constraints assumed; /* the exosystem's bounds, over the coordinates */
    int states, size; /* size counts the free inputs too, and is the column of the constant */
    daex_free_input *input;

    daex_sparse flow, equalities, arguments; /* the last are those of the nonlinear terms */
    daex_subject *subject;
    daex_names names;        /* of the first `size` columns, then of the equalities */
    daex_constraints bounds; /* the rest of the invariant, but for the horizon */

    bool has_sets; /* all that follows is set only if this is */
    daex_initial_set start;
    daex_constraints initial; /* over the states; row i bounds state i, perhaps at infinity */
    bool initial_is_box;      /* it has no further rows, and is to be written as it is */
    /* Over the states, for each unsafe set. One with no row always holds; an empty row never. */
    daex_constraints *forbidden;
    double horizon, step; /* the model's, or chosen if it states none */
    double *magnitude;    /* for SpaceEx: about how large each column gets, the constant included */

    daex_notes notes;
} daex_automaton;

void daex_automaton_clear(daex_automaton *automaton);
daex_status daex_automaton_build(daex_context *ctx, const daex_system *system,
                                 const daex_convert_options *options, daex_automaton *automaton);

/* Whether an output is nothing but the variable or input of its own name. */
bool daex_output_is_alias(const daex_model *model, int output);

/* Whether a->start, being the image of a box, serves the target better than a->initial. */
bool daex_automaton_starts_in_zonotope(const daex_automaton *automaton);

static inline const char *daex_automaton_name(const daex_automaton *automaton, int index)
{
    return daex_names_at(&automaton->names, index);
}

static inline bool daex_automaton_is_linear(const daex_automaton *automaton)
{
    return automaton->model->dae->terms.text.count == 0;
}

#endif
