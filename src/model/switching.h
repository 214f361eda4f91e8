/* The modes of a switched model, and the switches between them. Mode 0 is the initial one.
 *
 * A switch is forced: it is taken when it is due, unless another has left the mode before. Its
 * assignments come first, all at once, and then the jump into the new mode's consistent set. At
 * that instant the run is in both modes, with the values from before and from after. */
#ifndef DAEX_MODEL_SWITCHING_H
#define DAEX_MODEL_SWITCHING_H

#include "base/names.h"
#include "polyhedra/constraints.h"

typedef enum daex_trigger {
    DAEX_AT,    /* due at some time in the window, if the mode was entered by the window's end */
    DAEX_AFTER, /* the same, with the time counted from the entry into the mode */
    /* Due as soon as the guard is at least 0, on entry too. But a guard that is just 0 on entry,
     * and falls from there, is not due. */
    DAEX_WHEN,
} daex_trigger;

typedef struct daex_switch {
    int from, to; /* they may be the same */
    daex_trigger trigger;
    daex_bound window; /* for a fixed time, its ends are equal */
    /* These rows are affine, over the variables and the inputs but none of their derivatives. */
    daex_sparse guard;  /* one row, for DAEX_WHEN */
    daex_sparse values; /* row k is assigned to the variable assigned[k] */
    int *assigned;
    daex_place place;
} daex_switch;

typedef struct daex_switching {
    daex_names modes;  /* none if the model is not switched */
    daex_place *place; /* of each mode */
    daex_switch *item;
    int count;
    size_t capacity, place_capacity;
} daex_switching;

void daex_switching_clear(daex_switching *switching);
/* Names a further mode. The model needs a DAE for it too. */
daex_status daex_switching_add_mode(daex_context *ctx, daex_switching *switching, const char *name,
                                    daex_place place);
/* Appends a zeroed switch. The pointer is valid until the next one is added. */
daex_status daex_switching_add(daex_context *ctx, daex_switching *switching, daex_place place,
                               daex_switch **added);

/* An `at` switch from a mode to itself, such as a kick, is taken once, though it enters its mode in
 * time to be due again. */
static inline bool daex_switch_is_taken_once(const daex_switch *own)
{
    return own->trigger == DAEX_AT && own->from == own->to;
}

static inline bool daex_switch_has_fixed_time(const daex_switch *own)
{
    return own->trigger != DAEX_WHEN && own->window.lower == own->window.upper;
}

/* Times are summed in extended precision, so that many periods still end at the instant that the
 * user means. */
typedef struct daex_due {
    long double earliest, latest;
} daex_due;

/* When a switch may be due, in a stay that began at `entered`. Both are INFINITY if it cannot. */
daex_due daex_switch_due(const daex_switch *own, long double entered);

#endif
