#include "write/targets/cora_data.h"

#include "base/memory.h"
#include "polyhedra/polyhedron.h"

#include <math.h>
#include <stdio.h>

void daex_cora_data_clear(daex_cora_data *data)
{
    for (int i = 0; i < data->names.count; i++)
        daex_sparse_clear(&data->matrix[i]);
    free(data->matrix);
    daex_names_clear(&data->names);
}

/* Takes the matrix over, and pads it with zeros to at least this shape. */
static daex_status keep(daex_context *ctx, daex_cora_data *data, const char *name,
                        const char *suffix, daex_sparse *m, int rows, int cols)
{
    m->cols = cols;
    DAEX_TRY(daex_sparse_pad(ctx, m, rows));
    DAEX_TRY(DAEX_RESERVE(ctx, data->matrix, data->capacity, (size_t)data->names.count + 1));
    DAEX_TRY(daex_names_addf(ctx, &data->names, "%s%s", name, suffix));
    data->matrix[data->names.count - 1] = daex_sparse_take(m);
    return DAEX_OK;
}

static daex_status push_value(daex_context *ctx, daex_sparse *vector, double value)
{
    DAEX_TRY(daex_sparse_push(ctx, vector, 0, value));
    return daex_sparse_end_row(ctx, vector);
}

/* Splits rows into their parts on the states, on the inputs and on the constant. */
static daex_status keep_parts(daex_context *ctx, const daex_automaton *a, daex_cora_data *data,
                              const daex_sparse *m, int rows, const char *const names[3])
{
    const int first[] = {0, a->states, a->size, a->size + 1};
    const int cols[] = {data->states, data->inputs, 1};
    for (int k = 0; k < 3; k++) {
        DAEX_AUTO(daex_sparse) part = {0};
        DAEX_TRY(daex_sparse_slice_columns(ctx, m, first[k], first[k + 1] - first[k], &part));
        DAEX_TRY(keep(ctx, data, names[k], "", &part, rows, cols[k]));
    }
    return DAEX_OK;
}

static daex_status keep_system(daex_context *ctx, const daex_automaton *a, daex_cora_data *data)
{
    DAEX_AUTO(daex_sparse) outputs = {0};
    DAEX_TRY(daex_sparse_identity(ctx, a->states, &outputs));
    if (!a->states)
        DAEX_TRY(daex_sparse_end_row(ctx, &outputs));
    DAEX_TRY(daex_sparse_append(ctx, &outputs, &a->equalities));
    DAEX_TRY(keep_parts(ctx, a, data, &a->flow, data->states, (const char *[]){"A", "B", "c"}));
    return keep_parts(ctx, a, data, &outputs, data->outputs, (const char *[]){"C", "D", "k"});
}

static daex_status keep_box(daex_context *ctx, daex_cora_data *data, const char *name,
                            const daex_bound *range, int count)
{
    DAEX_AUTO(daex_sparse) lower = {0};
    DAEX_AUTO(daex_sparse) upper = {0};
    for (int i = 0; i < count; i++) {
        DAEX_TRY(push_value(ctx, &lower, range[i].lower));
        DAEX_TRY(push_value(ctx, &upper, range[i].upper));
    }
    DAEX_TRY(keep(ctx, data, name, "_lower", &lower, 1, 1));
    return keep(ctx, data, name, "_upper", &upper, 1, 1);
}

static daex_status keep_input_box(daex_context *ctx, const daex_automaton *a, daex_cora_data *data)
{
    DAEX_OWNED daex_bound *range = NULL;
    DAEX_TRY(DAEX_NEW(ctx, range, a->augmented.exosystem.free));
    for (int j = 0; j < a->augmented.exosystem.free; j++)
        if (isfinite(a->input[j].upper - a->input[j].lower)) /* else nothing depends on it */
            range[j] = (daex_bound){.lower = a->input[j].lower, .upper = a->input[j].upper};
    return keep_box(ctx, data, "u", range, a->augmented.exosystem.free);
}

static daex_status keep_zonotope(daex_context *ctx, const daex_automaton *a, daex_cora_data *data)
{
    const daex_sparse *map = &a->start.map;
    const int parameters = map->cols - 1;
    DAEX_AUTO(daex_sparse) identity = {0};
    DAEX_OWNED daex_bound *range = NULL;
    bool empty;
    DAEX_TRY(daex_sparse_identity(ctx, parameters, &identity));
    DAEX_TRY(DAEX_NEW(ctx, range, parameters + 1));
    DAEX_TRY(daex_polyhedron_ranges(ctx, &a->start.domain, &identity, range, &empty));
    range[parameters] = (daex_bound){.lower = 1, .upper = 1};
    DAEX_AUTO(daex_sparse) centre = {0};
    DAEX_AUTO(daex_sparse) generators = {0};
    for (int i = 0; i < a->states; i++) {
        double middle = 0;
        for (int p = map->start[i]; p < map->start[i + 1]; p++) {
            const daex_bound r = range[map->column[p]];
            middle += map->value[p] * (r.upper + r.lower) / 2;
            DAEX_TRY(daex_sparse_push(ctx, &generators, map->column[p],
                                      map->value[p] * (r.upper - r.lower) / 2));
        }
        DAEX_TRY(daex_sparse_end_row(ctx, &generators));
        DAEX_TRY(push_value(ctx, &centre, middle));
    }
    DAEX_TRY(keep(ctx, data, "x0", "_centre", &centre, data->states, 1));
    return keep(ctx, data, "x0", "_generators", &generators, data->states, parameters);
}

typedef enum selection {
    EVERY_BOUND, /* an equality gives two */
    INEQUALITIES,
    EQUALITIES,
} selection;

/* Rows of a set as A z <= b, or as Ae z = be. */
static daex_status keep_faces(daex_context *ctx, daex_cora_data *data, const char *name,
                              const daex_constraints *set, selection which, int cols)
{
    DAEX_AUTO(daex_sparse) A = {0};
    DAEX_AUTO(daex_sparse) b = {0};
    for (int i = 0; i < set->matrix.rows; i++) {
        const daex_bound bound = set->bound[i];
        if (which != EVERY_BOUND && (bound.lower == bound.upper) != (which == EQUALITIES))
            continue;
        for (int sign = which == EQUALITIES ? 1 : -1; sign <= 1; sign += 2) {
            const double limit = sign > 0 ? bound.upper : -bound.lower;
            if (!isfinite(limit))
                continue;
            DAEX_TRY(daex_sparse_add_row(ctx, &A, &set->matrix, i, 0, sign));
            DAEX_TRY(push_value(ctx, &b, limit));
        }
    }
    const int rows = which == EVERY_BOUND; /* with no row, 0 <= 0 says "always" */
    DAEX_TRY(keep(ctx, data, name, which == EQUALITIES ? "_Ae" : "_A", &A, rows, cols));
    return keep(ctx, data, name, which == EQUALITIES ? "_be" : "_b", &b, rows, 1);
}

static daex_status keep_initial(daex_context *ctx, const daex_automaton *a, daex_cora_data *data)
{
    if (a->initial_is_box) {
        data->initial = DAEX_CORA_BOX;
        return keep_box(ctx, data, "x0", a->initial.bound, a->states);
    }
    if (daex_automaton_starts_in_zonotope(a)) {
        data->initial = DAEX_CORA_ZONOTOPE;
        return keep_zonotope(ctx, a, data);
    }
    data->initial = DAEX_CORA_POLYTOPE;
    DAEX_TRY(keep_faces(ctx, data, "x0", &a->initial, INEQUALITIES, data->states));
    return keep_faces(ctx, data, "x0", &a->initial, EQUALITIES, data->states);
}

daex_status daex_cora_data_build(daex_context *ctx, const daex_automaton *a, daex_cora_data *data)
{
    data->states = a->states ? a->states : 1;
    data->inputs = a->augmented.exosystem.free ? a->augmented.exosystem.free : 1;
    data->outputs = data->states + (daex_automaton_is_linear(a) ? a->equalities.rows : 0);
    if (daex_automaton_is_linear(a))
        DAEX_TRY(keep_system(ctx, a, data));
    if (!a->has_sets)
        return DAEX_OK;
    DAEX_TRY(keep_initial(ctx, a, data));
    DAEX_TRY(keep_input_box(ctx, a, data));
    for (int k = 0; k < a->model->spec.unsafe_names.count; k++) {
        char name[32];
        snprintf(name, sizeof name, "unsafe%d", k + 1);
        DAEX_TRY(keep_faces(ctx, data, name, &a->forbidden[k], EVERY_BOUND, data->outputs));
    }
    return DAEX_OK;
}
