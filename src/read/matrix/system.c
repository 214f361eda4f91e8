/* E x' = A x + B u, y = C x + D u from the matrices of those names, with their shapes checked. */
#include "read/matrices.h"

#include "base/memory.h"
#include "read/range.h"

#include <string.h>

typedef struct assembly {
    daex_context *ctx;
    daex_matrices *matrices;
    daex_model *model;
    int n;
} assembly;

/* One of the five; `matrix` is NULL if it is missing. */
typedef struct part {
    daex_matrix *matrix;
    const char *name;
    int index;
} part;

bool daex_is_system_letter(const char *name)
{
    return name[0] && !name[1] && strchr("EABCDeabcd", name[0]);
}

static bool is_empty(const daex_matrix *m)
{
    return m->defect == DAEX_SOUND && m->rows == 0 && m->cols == 0;
}

/* An empty matrix counts as missing, as in MATLAB's dss. */
static daex_status find(const assembly *a, char letter, part *found)
{
    const daex_matrices *all = a->matrices;
    const char small = (char)daex_lower_case(letter);
    const int upper = daex_names_find(&all->names, &letter, 1);
    int lower = daex_names_find(&all->names, &small, 1);
    if (lower >= 0 && all->item[lower].defect == DAEX_NOT_NUMERIC)
        lower = -1;
    if (upper >= 0 && lower >= 0 && !all->item[upper].stated) {
        if (all->item[lower].stated)
            return DAEX_FAIL_AT(a->ctx, DAEX_BAD_INPUT, all->item[lower].place,
                                "both %c and a loaded %c could be the system's matrix" DAEX_HINT
                                "write %c to replace the loaded one, or choose another name",
                                small, letter, letter);
        daex_report(a->ctx, DAEX_NOTE, all->item[upper].place,
                    "there are matrices %c and %c; the system uses %c", letter, small, letter);
    }
    const int index = upper >= 0 ? upper : lower;
    if (index >= 0 && !is_empty(&all->item[index]))
        *found = (part){&all->item[index], daex_names_at(&all->names, index), index};
    return DAEX_OK;
}

static daex_status find_sound(const assembly *a, char letter, part *found)
{
    DAEX_TRY(find(a, letter, found));
    return found->matrix
               ? daex_matrices_require(a->ctx, a->matrices, found->index, found->matrix->place)
               : DAEX_OK;
}

static daex_status fail_without_A(const assembly *a)
{
    const daex_names *names = &a->matrices->names;
    DAEX_AUTO(daex_text) hint = {0};
    daex_matrices_list(a->matrices, &hint);
    if (daex_names_find(names, "J", 1) >= 0 && daex_names_find(names, "R", 1) >= 0)
        daex_text_addf(&hint, "; for a port-Hamiltonian system, write `matrix A = %s`",
                       daex_names_find(names, "Q", 1) >= 0 ? "(J - R)*Q" : "J - R");
    else
        daex_text_add(&hint, "; define it with `matrix A = ...`");
    if (a->model->spec.bare)
        daex_text_add(&hint, " in a .dae file that loads this one");
    return DAEX_FAIL_AT(a->ctx, DAEX_BAD_INPUT, a->model->dae->place,
                        "there is no matrix A, or it is empty" DAEX_HINT "%s",
                        daex_text_string(&hint));
}

static daex_status take_pencil(assembly *a, bool from_files)
{
    part A = {0}, E = {0};
    DAEX_TRY(find_sound(a, 'A', &A));
    if (!A.matrix)
        return fail_without_A(a);
    if (A.matrix->rows != A.matrix->cols)
        return DAEX_FAIL_AT(a->ctx, DAEX_BAD_INPUT, A.matrix->place,
                            "%s is %lld x %lld, but it must be square" DAEX_HINT
                            "a system needs as many equations as variables",
                            A.name, A.matrix->rows, A.matrix->cols);
    a->n = (int)A.matrix->rows;
    a->model->dae->A = daex_sparse_take(&A.matrix->value);
    daex_note_share(a->model->dae, A.matrix->share, A.matrix->place);

    DAEX_TRY(find_sound(a, 'E', &E));
    if (!E.matrix) {
        if (from_files)
            daex_report(a->ctx, DAEX_NOTE, a->model->dae->place,
                        "there is no matrix E; taking it as the identity");
        return daex_sparse_identity(a->ctx, a->n, &a->model->dae->E);
    }
    if (E.matrix->rows != a->n || E.matrix->cols != a->n)
        return DAEX_FAIL_AT(a->ctx, DAEX_BAD_INPUT, E.matrix->place,
                            "%s is %lld x %lld, but %s is %d x %d" DAEX_HINT
                            "both must be square and of one size",
                            E.name, E.matrix->rows, E.matrix->cols, A.name, a->n, a->n);
    a->model->dae->E = daex_sparse_take(&E.matrix->value);
    daex_note_share(a->model->dae, E.matrix->share, E.matrix->place);
    return DAEX_OK;
}

/* Takes B, which has a row for each variable, or C, which has a column for each. */
static daex_status take_port(const assembly *a, char letter, bool pad, daex_sparse *out)
{
    const bool by_rows = letter == 'B';
    part p = {0};
    DAEX_TRY(find_sound(a, letter, &p));
    if (!p.matrix)
        return daex_sparse_zero(a->ctx, by_rows ? a->n : 0, by_rows ? 0 : a->n, out);
    daex_sparse *m = &p.matrix->value;
    const int along = by_rows ? m->rows : m->cols, across = by_rows ? m->cols : m->rows;
    const char *side = by_rows ? "row" : "column";
    if (along != a->n && across == a->n) {
        daex_report(a->ctx, DAEX_NOTE, p.matrix->place,
                    "%s is %d x %d, but needs a %s for each variable; taking its transpose", p.name,
                    m->rows, m->cols, side);
        return daex_sparse_transpose(a->ctx, m, out);
    }
    if (along > a->n)
        return DAEX_FAIL_AT(a->ctx, DAEX_BAD_INPUT, p.matrix->place,
                            "%s is %d x %d, but needs a %s for each of the %d variables", p.name,
                            m->rows, m->cols, side, a->n);
    if (along < a->n && !pad)
        return DAEX_FAIL_AT(a->ctx, DAEX_BAD_INPUT, p.matrix->place,
                            "%s is %d x %d, but needs a %s for each of the %d variables" DAEX_HINT
                            "if it covers only the first %d, write `pad %c` in the .dae file to "
                            "fill it with zeros",
                            p.name, m->rows, m->cols, side, a->n, along, letter);
    *out = daex_sparse_take(m);
    if (!by_rows)
        out->cols = a->n;
    return by_rows ? daex_sparse_pad(a->ctx, out, a->n) : DAEX_OK;
}

static daex_status take_feedthrough(const assembly *a, int outputs, int inputs)
{
    part D = {0};
    DAEX_TRY(find(a, 'D', &D));
    daex_matrix *m = D.matrix;
    if (m && (m->defect == DAEX_AMBIGUOUS || (m->rows == outputs && m->cols == inputs))) {
        DAEX_TRY(daex_matrices_require(a->ctx, a->matrices, D.index, m->place));
        a->model->symbols.D = daex_sparse_take(&m->value);
        a->model->symbols.D.cols = inputs + 1;
        return DAEX_OK;
    }
    if (m && m->rows == inputs && m->cols == outputs) {
        DAEX_TRY(daex_matrices_require(a->ctx, a->matrices, D.index, m->place));
        daex_report(a->ctx, DAEX_NOTE, m->place,
                    "%s is %d x %d, but needs a row for each output; taking its transpose", D.name,
                    inputs, outputs);
        DAEX_TRY(daex_sparse_transpose(a->ctx, &m->value, &a->model->symbols.D));
        a->model->symbols.D.cols = inputs + 1;
        return DAEX_OK;
    }
    if (m && (m->defect != DAEX_SOUND || m->value.entries > 0))
        daex_report(a->ctx, m->stated ? DAEX_WARNING : DAEX_NOTE, m->place,
                    "%s is %lld x %lld and not %d x %d (outputs by inputs), so it is ignored: "
                    "taking the feedthrough as zero" DAEX_HINT "%s",
                    D.name, m->rows, m->cols, outputs, inputs,
                    m->rows == m->cols && m->rows > 1 ? "it may be a damping matrix" : "");
    return daex_sparse_zero(a->ctx, outputs, inputs + 1, &a->model->symbols.D);
}

static daex_status add_offset(const assembly *a, const daex_matrix *offset, daex_sparse *B)
{
    if (!offset->stated) {
        a->model->dae->B = daex_sparse_take(B);
        a->model->dae->B.cols++;
        return DAEX_OK;
    }
    if (offset->rows != a->n || offset->cols != 1)
        return DAEX_FAIL_AT(a->ctx, DAEX_BAD_INPUT, offset->place,
                            "the offset is %lld x %lld, but must be %d x 1" DAEX_HINT
                            "it has one entry for each equation, as in [0; 9.81]",
                            offset->rows, offset->cols, a->n);
    return daex_sparse_beside(a->ctx, B, &offset->value, &a->model->dae->B);
}

daex_status daex_matrices_assemble(daex_context *ctx, daex_matrices *matrices,
                                   const daex_matrix_layout *form, daex_model *model)
{
    assembly a = {ctx, matrices, model, 0};
    DAEX_AUTO(daex_sparse) B = {0};
    DAEX_TRY(take_pencil(&a, form->from_files));
    DAEX_TRY(take_port(&a, 'B', form->pad_B, &B));
    if (B.cols > DAEX_MAX_INPUTS)
        return DAEX_FAIL_AT(ctx, DAEX_LIMIT, model->dae->place,
                            "B has %d columns, past the limit of %d inputs", B.cols,
                            DAEX_MAX_INPUTS);
    DAEX_TRY(take_port(&a, 'C', form->pad_C, &model->symbols.C));
    DAEX_TRY(take_feedthrough(&a, model->symbols.C.rows, B.cols));
    return add_offset(&a, &form->offset, &B);
}

/* Whether one of `names` is among the first `count` that are numbered after `prefix`. */
static bool clashes(const daex_names *names, const char *prefix, int count)
{
    const size_t length = strlen(prefix);
    for (int i = 0; i < names->count; i++) {
        const char *name = daex_names_at(names, i);
        if (name[0] != prefix[0] || strncmp(name, prefix, length) != 0)
            continue;
        const char *digits = name + length;
        if (*digits > '0' && !digits[strspn(digits, "0123456789")] &&
            strtoll(digits, NULL, 10) <= count)
            return true;
    }
    return false;
}

/* The letter gets underscores until the names differ from all that the user chose. */
static daex_status number_names(daex_context *ctx, daex_model *model, daex_names *names,
                                char letter, int count)
{
    if (names->count > 0 || count == 0)
        return DAEX_OK;
    char prefix[64] = {letter};
    size_t length = 1;
    while (clashes(&model->symbols.variables, prefix, count) ||
           clashes(&model->symbols.inputs, prefix, count)) {
        if (length + 1 == sizeof prefix)
            return DAEX_FAIL_AT(ctx, DAEX_BAD_INPUT, model->dae->place, "the name %c1 is taken",
                                letter);
        prefix[length++] = '_';
    }
    if (length > 1)
        daex_report(ctx, DAEX_NOTE, model->dae->place,
                    "names such as %c1 are taken, so the default names start at %s1", letter,
                    prefix);
    daex_name_range range;
    daex_range_numbered(&range, prefix, count);
    while (daex_range_next(&range))
        DAEX_TRY(daex_names_add(ctx, names, range.name, range.length));
    return DAEX_OK;
}

daex_status daex_model_name_defaults(daex_context *ctx, daex_model *model)
{
    DAEX_TRY(number_names(ctx, model, &model->symbols.outputs, 'y', model->symbols.C.rows));
    DAEX_TRY(number_names(ctx, model, &model->symbols.inputs, 'u', model->dae->B.cols - 1));
    return number_names(ctx, model, &model->symbols.variables, 'x', model->dae->A.rows);
}
