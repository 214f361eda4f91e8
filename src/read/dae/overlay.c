/* Lays a model file's sets over those that a netlist or a gas network implies.
 *
 * What the file states about a symbol replaces what was generated for it, and the rest stays. */
#include "read/dae/reader.h"

/* What the file's own rows mention. */
enum mention {
    ASSUMES_VALUE = 1,
    ASSUMES_RATE = 2, /* any derivative of the input */
    STARTS = 4,       /* `initial` holds this very symbol */
    FOLLOWS = 8,      /* or, if it is a derived variable, one of those that define it */
};

typedef struct overlay {
    const daex_symbols *symbols;
    const unsigned char *mention; /* for each symbol */
} overlay;

/* The input that a symbol is a derivative of, as a symbol; any other symbol itself. */
static int base_of(const daex_symbols *symbols, int symbol)
{
    const int n = symbols->variables.count;
    return symbol < n ? symbol : n + (symbol - n) % symbols->inputs.count;
}

/* The file's bound on an input replaces all that was generated for it. Its bound on a derivative
 * leaves the generated bound on the value, unless the file also states the input's start. */
static bool replaces_assumption(const overlay *o, int symbol)
{
    const int base = base_of(o->symbols, symbol), mention = o->mention[base];
    return mention & ASSUMES_VALUE ||
           (mention & ASSUMES_RATE && (symbol != base || mention & STARTS));
}

static bool replaces_start(const overlay *o, int symbol)
{
    const int base = base_of(o->symbols, symbol), mention = o->mention[base];
    return o->mention[symbol] & (STARTS | FOLLOWS) || mention & ASSUMES_VALUE ||
           (mention & ASSUMES_RATE && symbol != base);
}

static daex_status merge(daex_context *ctx, const overlay *o,
                         bool (*replaces)(const overlay *, int), const daex_constraints *own,
                         daex_constraints *generated)
{
    DAEX_AUTO(daex_constraints) merged = {.matrix.cols = own->matrix.cols};
    const daex_sparse *m = &generated->matrix;
    for (int i = 0; i < m->rows; i++) {
        bool replaced = false;
        for (int p = m->start[i]; p < m->start[i + 1]; p++)
            replaced |= replaces(o, m->column[p]);
        if (!replaced)
            DAEX_TRY(daex_constraints_copy_row(ctx, &merged, generated, i, 0));
    }
    DAEX_TRY(daex_constraints_append(ctx, &merged, own));
    daex_constraints_clear(generated);
    *generated = merged;
    merged = (daex_constraints){0};
    return DAEX_OK;
}

/* A derived variable that the file does not name follows the variables that it does. */
static bool follows_file(const daex_dae *dae, const unsigned char *mention, int variable)
{
    bool follows = false;
    for (int p = dae->A.start[variable]; dae->derived[variable] && p < dae->A.start[variable + 1];
         p++)
        follows |= (mention[dae->A.column[p]] & STARTS) != 0;
    return follows && !(mention[variable] & STARTS);
}

/* A projected start has 0 for what it does not name, so each such variable gets its definition,
 * over the variables that are named. */
static daex_status derive_starts(dae_reader *r, const unsigned char *mention)
{
    const daex_dae *dae = r->model->dae;
    const daex_sparse *a = &dae->A;
    daex_constraints *initial = &r->model->spec.initial;
    DAEX_OWNED bool *named = NULL;
    DAEX_TRY(DAEX_NEW(r->ctx, named, initial->matrix.cols));
    for (int p = 0; p < initial->matrix.entries; p++)
        named[initial->matrix.column[p]] = true;
    for (int j = 0; j < a->rows; j++) {
        if (!(mention[j] & FOLLOWS))
            continue;
        for (int p = a->start[j]; p < a->start[j + 1]; p++)
            if (a->column[p] == j || named[a->column[p]])
                DAEX_TRY(daex_sparse_push(r->ctx, &initial->matrix, a->column[p], a->value[p]));
        DAEX_TRY(daex_constraints_end_row(r->ctx, initial,
                                          (daex_bound){.place = dae->equation_place[j]}));
    }
    return DAEX_OK;
}

daex_status daex_dae_overlay(dae_reader *r, const daex_constraints *assume,
                             const daex_constraints *initial)
{
    const daex_symbols *symbols = &r->model->symbols;
    daex_specification *spec = &r->model->spec;
    DAEX_OWNED unsigned char *mention = NULL;
    DAEX_TRY(DAEX_NEW(r->ctx, mention, daex_symbol_count(symbols)));
    for (int p = 0; p < assume->matrix.entries; p++) {
        const int symbol = assume->matrix.column[p], base = base_of(symbols, symbol);
        mention[base] |= symbol == base ? ASSUMES_VALUE : ASSUMES_RATE;
    }
    for (int p = 0; p < initial->matrix.entries; p++)
        mention[initial->matrix.column[p]] |= STARTS;
    for (int j = 0; r->model->dae->derived && j < symbols->variables.count; j++)
        mention[j] |= follows_file(r->model->dae, mention, j) ? FOLLOWS : 0;
    if (daex_mentions_variable(symbols, initial) && spec->start == DAEX_START_STEADY &&
        !r->statements[DAE_START].count) {
        spec->start = DAEX_START_GIVEN;
        daex_report(r->ctx, DAEX_NOTE, r->statements[DAE_INITIAL].at->place,
                    "`initial` names variables, so the start is `given` and not the steady "
                    "state" DAEX_HINT "write `start projected` to start the others at 0, or "
                    "`start steady`");
    }
    const overlay o = {symbols, mention};
    DAEX_TRY(merge(r->ctx, &o, replaces_assumption, assume, &spec->assume));
    DAEX_TRY(merge(r->ctx, &o, replaces_start, initial, &spec->initial));
    return spec->start == DAEX_START_PROJECTED ? derive_starts(r, mention) : DAEX_OK;
}
