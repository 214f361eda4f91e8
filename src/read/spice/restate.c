/* The point x that UIC gives has the right voltage across each capacitor, but its node voltages are
 * not those of the circuit: a rail need not have its source's value. In an island,
 *
 *     true voltage = x + (the source of its anchor - x at its anchor),
 *
 * which turns the file's rows into rows on x. Each of them fixes the voltage between two nodes.
 * Capacitors that keep their voltages then complete a spanning tree of the island. */
#include "read/spice/restate.h"

#include "base/disjoint_sets.h"
#include "base/memory.h"
#include "linalg/accumulator.h"

typedef struct restater {
    const daex_dae *dae;
    const daex_store *store;
    int n;
    daex_constraints rows;   /* the file's, with nodes in place of derived variables */
    daex_disjoint_sets tree; /* of the variables, and n for all anchors together */
    bool *named, *touched;   /* for each variable; for each island */
    daex_accumulator sum;
    daex_place place;
} restater;

static void restater_clear(restater *self)
{
    daex_constraints_clear(&self->rows);
    daex_disjoint_sets_clear(&self->tree);
    daex_accumulator_clear(&self->sum);
    free(self->named);
    free(self->touched);
}

static int vertex_of(const restater *self, int variable)
{
    return variable < 0 || self->store[variable].sign ? self->n : variable;
}

static daex_status end_row(daex_context *ctx, restater *self, daex_bound bound,
                           daex_constraints *out)
{
    DAEX_AUTO(daex_sparse) row = {.cols = out->matrix.cols};
    DAEX_TRY(daex_accumulator_flush(ctx, &self->sum, &row));
    return daex_constraints_add_row(ctx, out, &row, 0, 0, bound);
}

static daex_status expand_derived(daex_context *ctx, restater *self, const daex_constraints *own)
{
    const daex_sparse *m = &own->matrix, *a = &self->dae->A;
    for (int i = 0; i < m->rows; i++) {
        for (int p = m->start[i]; p < m->start[i + 1]; p++) {
            const int j = m->column[p];
            if (j >= self->n || !self->dae->derived[j]) {
                daex_accumulator_add(&self->sum, j, m->value[p]);
                continue;
            }
            for (int q = a->start[j]; q < a->start[j + 1]; q++)
                if (a->column[q] != j)
                    daex_accumulator_add(&self->sum, a->column[q],
                                         -m->value[p] * (a->value[q] / daex_sparse_at(a, j, j)));
        }
        DAEX_TRY(end_row(ctx, self, own->bound[i], &self->rows));
    }
    return DAEX_OK;
}

/* Enters a row in the tree: as one edge if it is a difference within an island, and otherwise as an
 * edge from each variable to its anchor. False if the row is about more than stored values. */
static bool enter_row(restater *self, int row)
{
    const daex_sparse *m = &self->rows.matrix;
    const int first = m->start[row];
    int end = first;
    while (end < m->start[row + 1] && m->column[end] < self->n)
        end++;
    const bool difference =
        end - first == 2 && m->value[first] == -m->value[first + 1] &&
        self->store[m->column[first]].island == self->store[m->column[first + 1]].island;
    for (int p = first; p < end; p++) {
        const int j = m->column[p], anchor = self->store[j].anchor;
        if (anchor == DAEX_TIED || (anchor == DAEX_FLOATING && !difference))
            return false;
        self->named[j] = self->touched[self->store[j].island] = true;
        self->place = self->rows.bound[row].place;
        daex_disjoint_sets_join(&self->tree, vertex_of(self, j),
                                difference ? m->column[first] : self->n);
    }
    return true;
}

static daex_status translate_row(daex_context *ctx, restater *self, int row, daex_constraints *out)
{
    const daex_sparse *m = &self->rows.matrix;
    double shift = 0;
    for (int p = m->start[row]; p < m->start[row + 1]; p++) {
        const int j = m->column[p];
        daex_accumulator_add(&self->sum, j, m->value[p]);
        if (j >= self->n || self->store[j].anchor < 0)
            continue;
        const daex_store *rail = &self->store[self->store[j].anchor];
        daex_accumulator_add(&self->sum, self->n + rail->input, rail->sign * m->value[p]);
        shift += m->value[p] * rail->value;
    }
    daex_bound bound = self->rows.bound[row];
    bound.lower += shift;
    bound.upper += shift;
    return end_row(ctx, self, bound, out);
}

/* Keeps x at one node, or its difference to another, as the netlist has it. */
static daex_status keep(daex_context *ctx, restater *self, int node, int other,
                        daex_constraints *out)
{
    const double value = self->store[node].value - (other < 0 ? 0 : self->store[other].value);
    daex_accumulator_add(&self->sum, node, 1);
    if (other >= 0)
        daex_accumulator_add(&self->sum, other, -1);
    return end_row(ctx, self, (daex_bound){value, value, daex_dae_place(self->dae, node), 0}, out);
}

/* A capacitor between two nodes could keep its own voltage, or leave its other node as it was. */
static void warn_of_open_capacitor(daex_context *ctx, restater *self)
{
    const daex_names *names = &self->dae->symbols->variables;
    for (int k = 0; k < self->dae->storage->capacitors; k++) {
        const int *end = self->dae->storage->capacitor[k];
        const int a = vertex_of(self, end[0]), b = vertex_of(self, end[1]);
        if (!(self->named[a] || self->named[b]) ||
            daex_disjoint_sets_find(&self->tree, a) == daex_disjoint_sets_find(&self->tree, b))
            continue;
        const char *plus = end[0] < 0 ? "0" : daex_names_at(names, end[0]),
                   *minus = end[1] < 0 ? "0" : daex_names_at(names, end[1]);
        daex_report(ctx, DAEX_WARNING, self->place,
                    "`initial` names a node of the capacitor between %s and %s, but not its "
                    "voltage: it keeps the netlist's, unless a loop of capacitors rules that "
                    "out" DAEX_HINT "state it too, as in `initial %s - %s = VALUE`",
                    plus, minus, plus, minus);
        return;
    }
}

/* A user who names the terminal of a capacitor means the capacitor too, as .ic does. */
static void warn_of_inner_capacitor(daex_context *ctx, const restater *self)
{
    const daex_names *names = &self->dae->symbols->variables;
    for (int j = 0; j < self->n; j++) {
        const int inner = self->store[j].inner - 1;
        if (!self->named[j] || inner < 0 || self->named[inner])
            continue;
        daex_report(ctx, DAEX_WARNING, self->place,
                    "`initial` names %s, but the capacitor behind its Rser or Lser keeps the "
                    "netlist's voltage" DAEX_HINT "to charge that too, state %s as well",
                    daex_names_at(names, j), daex_names_at(names, inner));
        return;
    }
}

/* Capacitors to an anchor go first. A rail, and one node of a floating island, stay as they are. */
static daex_status complete_tree(daex_context *ctx, restater *self, daex_constraints *out)
{
    const daex_storage *storage = self->dae->storage;
    for (int anchored = 1; anchored >= 0; anchored--)
        for (int k = 0; k < storage->capacitors; k++) {
            const int a = vertex_of(self, storage->capacitor[k][0]),
                      b = vertex_of(self, storage->capacitor[k][1]);
            const int node = a < b ? a : b, other = a < b ? b : a;
            if (node < self->n && (other == self->n) == anchored &&
                self->touched[self->store[node].island] &&
                daex_disjoint_sets_join(&self->tree, a, b))
                DAEX_TRY(keep(ctx, self, node, anchored ? DAEX_GROUNDED : other, out));
        }
    for (int j = 0; j < self->n; j++)
        if (self->touched[self->store[j].island] &&
            daex_disjoint_sets_join(&self->tree, j, self->n))
            DAEX_TRY(keep(ctx, self, j, DAEX_GROUNDED, out));
    return DAEX_OK;
}

daex_status daex_spice_restate(daex_context *ctx, const daex_dae *dae, const daex_constraints *own,
                               daex_constraints *out, bool *stored)
{
    const int n = dae->A.rows;
    DAEX_AUTO(restater) self = {.dae = dae, .store = dae->storage->variable, .n = n};
    self.rows.matrix.cols = out->matrix.cols = own->matrix.cols;
    DAEX_TRY(daex_disjoint_sets_init(ctx, n + 1, &self.tree));
    DAEX_TRY(daex_accumulator_init(ctx, &self.sum, own->matrix.cols));
    DAEX_TRY(DAEX_NEW(ctx, self.named, n + 1));
    DAEX_TRY(DAEX_NEW(ctx, self.touched, n));
    DAEX_TRY(expand_derived(ctx, &self, own));
    *stored = true;
    for (int i = 0; *stored && i < own->matrix.rows; i++)
        *stored = enter_row(&self, i);
    if (!*stored)
        return DAEX_OK;
    warn_of_open_capacitor(ctx, &self);
    warn_of_inner_capacitor(ctx, &self);
    for (int i = 0; i < own->matrix.rows; i++)
        DAEX_TRY(translate_row(ctx, &self, i, out));
    return complete_tree(ctx, &self, out);
}
