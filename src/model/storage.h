/* What a netlist knows about its start beyond the numbers: where the state is stored, and which
 * nodes `.ic` holds. With it the start can follow a caller who restates a source or a variable. */
#ifndef DAEX_MODEL_STORAGE_H
#define DAEX_MODEL_STORAGE_H

#include "model/dae.h"
#include "polyhedra/constraints.h"

/* Anchors that are no variable. */
enum {
    DAEX_GROUNDED = -1,
    DAEX_FLOATING = -2, /* only differences within the island are stored */
    DAEX_TIED = -3,     /* the circuit may move a stated value at t = 0 */
};

/* A rail is a node that one voltage source joins to the ground. An island is a group of other nodes
 * that capacitors join, and its anchor is the rail, or the ground, that its capacitors reach. A
 * rail anchors itself, and an inductor's current is a grounded island. */
typedef struct daex_store {
    int island, anchor; /* an island is named by one of its variables */
    int input, sign;    /* a rail's voltage is sign * input; for the others the sign is 0 */
    int inner; /* 1 + the node of a capacitor that has this terminal behind its Rser or Lser, or 0
                */
    bool held; /* in the operating point */
    double value; /* before t = 0; NaN for a held node whose value `initial` states */
} daex_store;

struct daex_storage {
    bool operating_point; /* from .ic without UIC */
    daex_store *variable;
    int (*capacitor)[2]; /* the variables of its nodes, or DAEX_GROUNDED */
    int capacitors;
};

void daex_storage_free(daex_storage *storage);

/* The operating point A x + B u = 0 with the held nodes at their values, as x = response (1, open).
 * The open symbols are the held nodes and the inputs u whose value is NaN. Row 0 of `response` is
 * the constant part, and row 1 + s is what the symbol s adds. */
daex_status daex_storage_response(daex_context *ctx, const daex_dae *dae, const double *u,
                                  daex_place place, daex_sparse *response);
/* Appends that point's rows for the variables that are not held; those at 0 need none. */
daex_status daex_storage_operating_point(daex_context *ctx, const daex_dae *dae, const double *u,
                                         daex_constraints *initial);
/* Whether this row of a set is one of those. */
bool daex_storage_follows(const daex_dae *dae, const daex_sparse *rows, int row);

#endif
