/* The matrices of a CORA script. */
#include "base/memory.h"
#include "write/cora/script.h"

enum {
    NAME_SIZE = 32
};

/* The sizes that the script has, which are at least 1. */
typedef struct sizes {
    int states, inputs, outputs;
} sizes;

static sizes sizes_of(const daex_adapted *adapted)
{
    const daex_automaton *a = &adapted->automaton;
    const int states = a->states ? a->states : 1;
    const int equalities = daex_automaton_is_linear(a) ? adapted->equalities.rows : 0;
    return (sizes){states, a->inputs ? a->inputs : 1, states + equalities};
}

/* Takes the matrix over, and pads it with zeros to at least this shape. */
static daex_status add_padded(daex_context *ctx, daex_mat *mat, const char *name,
                              const char *suffix, daex_sparse *m, int rows, int cols)
{
    m->cols = cols;
    DAEX_TRY(daex_sparse_pad(ctx, m, rows));
    char whole[2 * NAME_SIZE];
    snprintf(whole, sizeof whole, "%s%s", name, suffix);
    return daex_mat_take(ctx, mat, whole, m);
}

static daex_status push_value(daex_context *ctx, daex_sparse *vector, double value)
{
    DAEX_TRY(daex_sparse_push(ctx, vector, 0, value));
    return daex_sparse_end_row(ctx, vector);
}

/* Splits rows into their parts on the states, on the inputs and on the constant. */
static daex_status add_parts(daex_context *ctx, const daex_adapted *adapted, daex_mat *mat,
                             const daex_sparse *m, int rows, const char *const names[3])
{
    const daex_automaton *a = &adapted->automaton;
    const int first[] = {0, a->states, a->size, a->size + 1};
    const int cols[] = {sizes_of(adapted).states, sizes_of(adapted).inputs, 1};
    for (int k = 0; k < 3; k++) {
        DAEX_AUTO(daex_sparse) part = {0};
        DAEX_TRY(daex_sparse_slice_columns(ctx, m, first[k], first[k + 1] - first[k], &part));
        DAEX_TRY(add_padded(ctx, mat, names[k], "", &part, rows, cols[k]));
    }
    return DAEX_OK;
}

static daex_status add_system(daex_context *ctx, const daex_adapted *adapted, daex_mat *mat)
{
    const daex_automaton *a = &adapted->automaton;
    const sizes size = sizes_of(adapted);
    DAEX_AUTO(daex_sparse) outputs = {0};
    DAEX_TRY(daex_sparse_identity(ctx, a->states, &outputs));
    DAEX_TRY(daex_sparse_pad(ctx, &outputs, size.states));
    DAEX_TRY(daex_sparse_append(ctx, &outputs, &adapted->equalities));
    DAEX_TRY(add_parts(ctx, adapted, mat, &a->flow, size.states, (const char *[]){"A", "B", "c"}));
    return add_parts(ctx, adapted, mat, &outputs, size.outputs, (const char *[]){"C", "D", "k"});
}

static daex_status add_box(daex_context *ctx, daex_mat *mat, const char *name,
                           const daex_bound *range, int count)
{
    DAEX_AUTO(daex_sparse) lower = {0};
    DAEX_AUTO(daex_sparse) upper = {0};
    for (int i = 0; i < count; i++) {
        DAEX_TRY(push_value(ctx, &lower, range[i].lower));
        DAEX_TRY(push_value(ctx, &upper, range[i].upper));
    }
    DAEX_TRY(add_padded(ctx, mat, name, "_lower", &lower, 1, 1));
    return add_padded(ctx, mat, name, "_upper", &upper, 1, 1);
}

static daex_status add_input_box(daex_context *ctx, const daex_adapted *adapted, daex_mat *mat)
{
    const daex_automaton *a = &adapted->automaton;
    DAEX_OWNED daex_bound *range = NULL;
    DAEX_TRY(DAEX_NEW(ctx, range, a->inputs));
    /* An unbounded input is in no flow, and is held at 0. */
    for (int j = 0; j < a->inputs; j++)
        if (isfinite(a->input[j].range.upper - a->input[j].range.lower))
            range[j] = a->input[j].range;
    return add_box(ctx, mat, "u", range, a->inputs);
}

static daex_status add_zonotope(daex_context *ctx, const daex_adapted *adapted, daex_mat *mat)
{
    const daex_zonotope *start = &adapted->zonotope;
    DAEX_AUTO(daex_sparse) centre = {0};
    DAEX_AUTO(daex_sparse) generators = {0};
    for (int i = 0; i < adapted->automaton.states; i++)
        DAEX_TRY(push_value(ctx, &centre, start->centre[i]));
    DAEX_TRY(daex_sparse_copy(ctx, &start->generators, &generators));
    DAEX_TRY(add_padded(ctx, mat, "x0", "_centre", &centre, sizes_of(adapted).states, 1));
    return add_padded(ctx, mat, "x0", "_generators", &generators, sizes_of(adapted).states,
                      generators.cols);
}

/* A set as A z <= b. With no row, 0 <= 0 says "always". */
static daex_status add_faces(daex_context *ctx, daex_mat *mat, const char *name,
                             const daex_constraints *set, int cols)
{
    DAEX_AUTO(daex_sparse) A = {0};
    DAEX_AUTO(daex_sparse) b = {0};
    for (int i = 0; i < set->matrix.rows; i++)
        for (int sign = -1; sign <= 1; sign += 2) {
            const double limit = sign > 0 ? set->bound[i].upper : -set->bound[i].lower;
            if (!isfinite(limit))
                continue;
            DAEX_TRY(daex_sparse_add_row(ctx, &A, &set->matrix, i, 0, sign));
            DAEX_TRY(push_value(ctx, &b, limit));
        }
    DAEX_TRY(add_padded(ctx, mat, name, "_A", &A, 1, cols));
    return add_padded(ctx, mat, name, "_b", &b, 1, 1);
}

daex_status daex_cora_matrices(daex_context *ctx, const daex_adapted *adapted, daex_mat *mat)
{
    const daex_automaton *a = &adapted->automaton;
    if (daex_automaton_is_linear(a))
        DAEX_TRY(add_system(ctx, adapted, mat));
    if (!a->has_sets)
        return DAEX_OK;
    DAEX_TRY(adapted->shape == DAEX_BOX ? add_box(ctx, mat, "x0", adapted->initial.bound, a->states)
                                        : add_zonotope(ctx, adapted, mat));
    DAEX_TRY(add_input_box(ctx, adapted, mat));
    for (int k = 0; k < a->model->spec.unsafe_names.count; k++) {
        char name[NAME_SIZE];
        snprintf(name, sizeof name, "unsafe%d", k + 1);
        DAEX_TRY(
            add_faces(ctx, mat, name, &a->forbidden[k].constraints, sizes_of(adapted).outputs));
    }
    return DAEX_OK;
}
