/* Finds where a circuit stores its state: the rails and islands of model/storage.h. */
#include "read/spice/circuit.h"

#include "base/memory.h"
#include "model/storage.h"

#include <math.h>

static bool fixes_voltage(const daex_element *e)
{
    return e->kind == DAEX_VOLTAGE_SOURCE || e->kind == DAEX_VCVS || e->kind == DAEX_CCVS ||
           ((e->kind == DAEX_RESISTOR || e->kind == DAEX_INDUCTOR) && e->value == 0);
}

static bool makes_rail(const daex_element *e)
{
    return e->kind == DAEX_VOLTAGE_SOURCE && !e->plus != !e->minus;
}

static bool is_fixed(const daex_store *store, int variable)
{
    return variable == DAEX_GROUNDED || store[variable].sign != 0;
}

static daex_status find_islands(daex_context *ctx, int nodes, daex_storage *storage)
{
    daex_store *store = storage->variable;
    DAEX_AUTO(daex_disjoint_sets) groups = {0};
    DAEX_TRY(daex_disjoint_sets_init(ctx, nodes, &groups));
    for (int k = 0; k < storage->capacitors; k++) {
        const int *end = storage->capacitor[k];
        if (!is_fixed(store, end[0]) && !is_fixed(store, end[1]))
            daex_disjoint_sets_join(&groups, end[0], end[1]);
    }
    for (int i = 0; i < nodes; i++) {
        store[i].island = daex_disjoint_sets_find(&groups, i);
        store[i].anchor = store[i].sign ? i : DAEX_FLOATING;
    }
    for (int k = 0; k < 2 * storage->capacitors; k++) {
        const int from = storage->capacitor[k / 2][k % 2],
                  to = storage->capacitor[k / 2][1 - k % 2];
        if (is_fixed(store, from) || !is_fixed(store, to))
            continue;
        int *anchor = &store[store[from].island].anchor;
        *anchor = *anchor == DAEX_FLOATING || *anchor == to ? to : DAEX_TIED;
    }
    return DAEX_OK;
}

/* If there is a loop of capacitors and sources, any island that a source touches may be in it. */
static daex_status tie_loops(daex_context *ctx, const daex_circuit *circuit, daex_store *store)
{
    const daex_element *first = circuit->element, *end = first + circuit->elements;
    DAEX_AUTO(daex_disjoint_sets) groups = {0};
    DAEX_TRY(daex_disjoint_sets_init(ctx, circuit->nodes.count, &groups));
    for (const daex_element *e = first; e < end; e++)
        if (daex_element_stores_charge(e) || makes_rail(e))
            daex_disjoint_sets_join(&groups, e->plus, e->minus);
    bool loop = false;
    for (const daex_element *e = first; e < end; e++)
        if (fixes_voltage(e) && !makes_rail(e))
            loop |= !daex_disjoint_sets_join(&groups, e->plus, e->minus);
    for (const daex_element *e = first; loop && e < end; e++)
        for (int side = 0; side < 2 && fixes_voltage(e); side++) {
            const int variable = (side ? e->plus : e->minus) - 1;
            if (!is_fixed(store, variable))
                store[store[variable].island].anchor = DAEX_TIED;
        }
    return DAEX_OK;
}

/* A current is free unless its inductor is in a cutset of inductors and current sources, or is a
 * winding of an ideal transformer. */
static daex_status free_currents(daex_context *ctx, const daex_circuit *circuit, daex_store *store)
{
    const daex_element *first = circuit->element, *end = first + circuit->elements;
    DAEX_AUTO(daex_disjoint_sets) groups = {0};
    DAEX_TRY(daex_disjoint_sets_init(ctx, circuit->nodes.count, &groups));
    daex_circuit_join(&groups, circuit, "rcveh");
    for (const daex_element *e = first; e < end; e++)
        if (e->kind == DAEX_INDUCTOR && e->value != 0 &&
            daex_disjoint_sets_find(&groups, e->plus) == daex_disjoint_sets_find(&groups, e->minus))
            store[e->branch].anchor = DAEX_GROUNDED;
    for (const daex_element *e = first; e < end; e++)
        for (int k = 0; k < 2 && e->kind == DAEX_COUPLING && fabs(e->value) == 1; k++)
            store[first[e->control[k]].branch].anchor = DAEX_TIED;
    return DAEX_OK;
}

daex_status daex_circuit_find_storage(daex_context *ctx, const daex_circuit *circuit, daex_dae *dae)
{
    const int n = dae->A.rows, nodes = circuit->nodes.count - 1;
    DAEX_TRY(DAEX_NEW(ctx, dae->storage, 1));
    daex_storage *storage = dae->storage;
    DAEX_TRY(DAEX_NEW(ctx, storage->variable, n));
    DAEX_TRY(DAEX_NEW(ctx, storage->capacitor, circuit->elements));
    daex_store *store = storage->variable;
    for (int i = 0; i < n; i++)
        store[i] = (daex_store){.island = i, .anchor = DAEX_TIED};
    const daex_element *first = circuit->element, *end = first + circuit->elements;
    for (const daex_element *e = first; e < end; e++) {
        if (makes_rail(e))
            store[e->plus + e->minus - 1] =
                (daex_store){.input = e->input, .sign = e->plus ? 1 : -1};
        if (daex_element_stores_charge(e)) {
            storage->capacitor[storage->capacitors][0] = e->plus - 1;
            storage->capacitor[storage->capacitors++][1] = e->minus - 1;
        }
    }
    for (const daex_element *e = first; e < end; e++)
        if (daex_element_stores_charge(e) && e->terminal != e->plus && e->terminal != 0)
            store[e->terminal - 1].inner = e->plus;
    DAEX_TRY(find_islands(ctx, nodes, storage));
    DAEX_TRY(tie_loops(ctx, circuit, store));
    for (int i = 0; i < nodes; i++)
        store[i].anchor = store[store[i].island].anchor;
    return free_currents(ctx, circuit, store);
}
