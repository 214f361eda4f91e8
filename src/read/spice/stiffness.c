/* Which charges and fluxes become variables, because the circuit is stiff.
 *
 * The states of the ODE are variables. If a slow quantity is a difference of fast states, rounding
 * the ODE moves its eigenvalue by the unit roundoff times the fast rate. Nodal analysis has two
 * such differences: the voltage of a capacitor between two nodes, and the magnetizing current of
 * an ideal transformer, i1 + n2 i2 + ..., with the turns nj = sqrt(Lj / L1). Each gets a variable
 * if its time constant is far above the circuit's shortest. Winding j then has the voltage
 * nj L1 im', so the inductance matrix has rank 1 however the square roots are rounded.
 *
 * The time constants are estimates from the elements that meet at a node. They only choose between
 * two forms of the same equations, and the accuracy check of the ODE has the last word. */
#include "read/spice/circuit.h"

#include "base/memory.h"

#include <math.h>

/* Time constants this far apart cost a slow eigenvalue seven of its digits. */
static const double STIFF = 1e7;
static const double HIGH_GAIN = 1e3;

typedef struct range {
    double least, most; /* both 0 if it is empty */
} range;

static void widen(range *r, double value)
{
    if (value > 0)
        *r = (range){r->most > 0 ? fmin(r->least, value) : value, fmax(r->most, value)};
}

/* The values of the resistors, inductors and capacitors at a node, or around an element. */
typedef struct neighbours {
    range r, l, c;
} neighbours;

static void meet(neighbours *n, const daex_element *e)
{
    widen(&n->r, e->closed_value);
    if (e->kind == DAEX_RESISTOR)
        widen(&n->r, isfinite(e->value) ? fabs(e->value) : 0);
    else if (e->kind == DAEX_INDUCTOR)
        widen(&n->l, fabs(e->value));
    else if (e->kind == DAEX_CAPACITOR)
        widen(&n->c, fabs(e->value));
}

/* Adds what is seen through a transformer that multiplies impedances by `ratio`. */
static void reflect(neighbours *n, neighbours other, double ratio)
{
    widen(&n->r, other.r.least * ratio);
    widen(&n->r, other.r.most * ratio);
    widen(&n->l, other.l.least * ratio);
    widen(&n->l, other.l.most * ratio);
    widen(&n->c, other.c.least / ratio);
    widen(&n->c, other.c.most / ratio);
}

static neighbours around(const neighbours *at, const daex_element *e)
{
    neighbours n = at[e->plus];
    reflect(&n, at[e->minus], 1);
    return n;
}

/* Those that a capacitor or an inductor makes with its neighbours: RC, L / R and sqrt(LC). */
static range time_constants(const neighbours *at, const daex_element *e)
{
    const neighbours n = around(at, e);
    const double value = fabs(e->value);
    range times = {0};
    if (e->kind != DAEX_CAPACITOR && e->kind != DAEX_INDUCTOR)
        return times;
    const bool capacitor = e->kind == DAEX_CAPACITOR;
    if (n.r.most > 0) {
        widen(&times, capacitor ? value * n.r.least : value / n.r.least);
        widen(&times, capacitor ? value * n.r.most : value / n.r.most);
    }
    if (capacitor && n.r.most > 0) /* to a fast mode it is a short, between an L and an R */
        widen(&times, fmin(n.l.least / n.r.most, times.least));
    widen(&times, sqrt(value * (capacitor ? n.l : n.c).least));
    widen(&times, sqrt(value * (capacitor ? n.l : n.c).most));
    return times;
}

static bool is_ideal_coupling(const daex_circuit *circuit, const daex_element *e)
{
    return e->kind == DAEX_COUPLING && fabs(e->value) == 1 &&
           circuit->element[e->control[0]].value > 0 && circuit->element[e->control[1]].value > 0;
}

/* Sets `primary` and `turns` for each group of inductors in which every pair has k = 1 or -1, with
 * signs that fit together. */
static daex_status find_transformers(daex_context *ctx, daex_circuit *circuit)
{
    daex_element *const all = circuit->element, *const end = all + circuit->elements;
    DAEX_AUTO(daex_disjoint_sets) groups = {0};
    DAEX_OWNED int64_t *windings = NULL, *missing = NULL; /* pairs; both for each first winding */
    DAEX_TRY(daex_disjoint_sets_init(ctx, circuit->elements, &groups));
    DAEX_TRY(DAEX_NEW(ctx, windings, circuit->elements));
    DAEX_TRY(DAEX_NEW(ctx, missing, circuit->elements));
    for (const daex_element *e = all; e < end; e++)
        if (is_ideal_coupling(circuit, e))
            daex_disjoint_sets_join(&groups, e->control[0], e->control[1]);
    for (int i = 0; i < circuit->elements; i++) {
        const int first = daex_disjoint_sets_find(&groups, i);
        missing[first] += windings[first]++;
        all[i].turns = i == first;
    }
    for (const daex_element *e = all; e < end; e++)
        for (int k = 0; k < 2 && is_ideal_coupling(circuit, e); k++)
            if (daex_disjoint_sets_find(&groups, e->control[k]) == e->control[k])
                all[e->control[!k]].turns =
                    e->value * sqrt(all[e->control[!k]].value / all[e->control[k]].value);
    for (const daex_element *e = all; e < end; e++)
        if (is_ideal_coupling(circuit, e))
            missing[daex_disjoint_sets_find(&groups, e->control[0])] -=
                e->value * all[e->control[0]].turns * all[e->control[1]].turns > 0;
    for (int i = 0; i < circuit->elements; i++) {
        const int first = daex_disjoint_sets_find(
            &groups, is_ideal_coupling(circuit, &all[i]) ? all[i].control[0] : i);
        all[i].primary = windings[first] > 1 && missing[first] == 0 ? first : -1;
    }
    return DAEX_OK;
}

/* Fills `at` for each node but the ground. The nodes of a winding see those of all the others. */
static daex_status survey(daex_context *ctx, const daex_circuit *circuit, neighbours *at)
{
    const daex_element *const all = circuit->element, *const end = all + circuit->elements;
    for (const daex_element *e = all; e < end; e++) {
        meet(&at[e->plus], e);
        meet(&at[e->minus], e);
    }
    at[0] = (neighbours){0};
    DAEX_OWNED neighbours *referred = NULL; /* for each first winding */
    DAEX_TRY(DAEX_NEW(ctx, referred, circuit->elements));
    for (const daex_element *e = all; e < end; e++)
        if (e->kind == DAEX_INDUCTOR && e->primary >= 0)
            reflect(&referred[e->primary], around(at, e), 1 / (e->turns * e->turns));
    for (const daex_element *e = all; e < end; e++)
        if (e->kind == DAEX_INDUCTOR && e->primary >= 0) {
            reflect(&at[e->plus], referred[e->primary], e->turns * e->turns);
            reflect(&at[e->minus], referred[e->primary], e->turns * e->turns);
        }
    at[0] = (neighbours){0};
    return DAEX_OK;
}

static bool is_voltage_source(const daex_element *e)
{
    return e->kind == DAEX_VOLTAGE_SOURCE || e->kind == DAEX_VCVS || e->kind == DAEX_CCVS;
}

/* An amplifier of high gain holds its inputs together. If capacitors tie them as well, to each
 * other or each to the ground or to another source, or if an inductor meets them, it makes a mode
 * that is faster by its gain, and larger by its gain again at the output. */
static daex_status has_differentiator(daex_context *ctx, const daex_circuit *circuit,
                                      const neighbours *at, bool *has)
{
    const daex_element *const end = circuit->element + circuit->elements;
    DAEX_AUTO(daex_disjoint_sets) groups = {0};
    DAEX_OWNED int *terminals = NULL; /* of voltage sources, in each group */
    DAEX_TRY(daex_disjoint_sets_init(ctx, circuit->nodes.count, &groups));
    DAEX_TRY(DAEX_NEW(ctx, terminals, circuit->nodes.count));
    daex_circuit_join(&groups, circuit, "c");
    for (const daex_element *e = circuit->element; e < end; e++)
        for (int k = 0; k < 2 && is_voltage_source(e); k++)
            terminals[daex_disjoint_sets_find(&groups, k ? e->plus : e->minus)]++;
    *has = false;
    for (const daex_element *e = circuit->element; e < end; e++) {
        if ((e->kind != DAEX_VCVS && e->kind != DAEX_VCCS) ||
            fabs(e->value) * (e->kind == DAEX_VCVS ? 1 : around(at, e).r.most) < HIGH_GAIN)
            continue;
        int group[2], tied = 0;
        for (int k = 0; k < 2; k++) {
            group[k] = daex_disjoint_sets_find(&groups, e->control[k]);
            const int own = (daex_disjoint_sets_find(&groups, e->plus) == group[k]) +
                            (daex_disjoint_sets_find(&groups, e->minus) == group[k]);
            tied += group[k] == 0 || terminals[group[k]] > (is_voltage_source(e) ? own : 0);
            *has |= at[e->control[k]].l.most > 0;
        }
        *has |= tied == 2 || group[0] == group[1];
    }
    return DAEX_OK;
}

daex_status daex_circuit_separate_slow(daex_context *ctx, daex_circuit *circuit)
{
    daex_element *const all = circuit->element, *const end = all + circuit->elements;
    DAEX_OWNED neighbours *at = NULL;
    DAEX_OWNED bool *slow = NULL;
    DAEX_TRY(DAEX_NEW(ctx, at, circuit->nodes.count));
    DAEX_TRY(DAEX_NEW(ctx, slow, circuit->elements));
    DAEX_TRY(find_transformers(ctx, circuit));
    DAEX_TRY(survey(ctx, circuit, at));
    bool differentiator;
    DAEX_TRY(has_differentiator(ctx, circuit, at, &differentiator));
    range times = {0};
    for (const daex_element *e = all; e < end; e++)
        widen(&times, time_constants(at, e).least);
    for (const daex_element *e = all; e < end; e++)
        slow[e - all] = differentiator || time_constants(at, e).most > STIFF * times.least;
    for (daex_element *e = all; e < end; e++) {
        e->has_voltage |= slow[e - all] && e->kind == DAEX_CAPACITOR && e->value != 0 &&
                          e->plus != 0 && e->minus != 0 && e->plus != e->minus;
        if (e->primary >= 0 && !slow[e->primary])
            e->primary = -1;
    }
    return DAEX_OK;
}
