/* Why a pencil could not be decoupled, in the user's own lines and names. */
#include "base/memory.h"
#include "base/tolerances.h"
#include "decouple/bordered.h"
#include "linalg/kernel.h"

static void describe_equation(const daex_dae *dae, int equation, daex_text *text)
{
    if (dae->equation_names.count)
        daex_text_add(text, daex_names_at(&dae->equation_names, equation));
    else if (daex_dae_place(dae, equation).line)
        daex_text_addf(text, "line %d", daex_dae_place(dae, equation).line);
    else
        daex_text_addf(text, "row %d", equation + 1);
}

/* Lists the equations or variables that a kernel involves. */
static daex_status list_support(daex_context *ctx, const daex_dae *dae, daex_side side,
                                const daex_sparse *basis, daex_text *list, int *count)
{
    DAEX_OWNED bool *used = NULL;
    DAEX_TRY(DAEX_NEW(ctx, used, basis->cols));
    *count = 0;
    for (int p = 0; p < basis->entries; p++) {
        *count += !used[basis->column[p]];
        used[basis->column[p]] = true;
    }
    for (int i = 0, position = 0; i < basis->cols; i++) {
        if (!used[i])
            continue;
        DAEX_AUTO(daex_text) item = {0};
        if (side == DAEX_PLAIN)
            describe_equation(dae, i, &item);
        else
            daex_symbol_describe(dae->symbols, i, &item);
        DAEX_TRY(daex_text_status(ctx, &item));
        daex_text_add_item(list, position++, *count, daex_text_string(&item));
    }
    return daex_text_status(ctx, list);
}

/* A term may be lost over several sums, each of them harmless alone: 1 fF beside 1 nF, and that
 * beside 1 mF. A rank of E rests on w E z = 0, for left and right kernel vectors w and z, and row i
 * adds terms of the size |w_i| |E_i| |z| to that, in any units. So the finest term may be its share
 * of the least row, and has to show beside the largest. Each row on the way costs at most that
 * share again. */
static daex_status find_chained_share(daex_context *ctx, const daex_decoupled *system,
                                      double *share)
{
    const daex_dae *dae = system->dae;
    const daex_sparse *left = &system->factors->shuffle[DAEX_PLAIN].kernel;
    const daex_sparse *right = &system->factors->shuffle[DAEX_TRANSPOSED].kernel;
    DAEX_OWNED double *z = NULL, *row_size = NULL;
    DAEX_TRY(DAEX_NEW(ctx, z, system->size));
    DAEX_TRY(DAEX_NEW(ctx, row_size, system->size));
    for (int p = 0; p < right->entries; p++)
        z[right->column[p]] += fabs(right->value[p]);
    daex_sparse_apply_sizes(&dae->E, 1, z, row_size);
    *share = 1;
    for (int k = 0; k < left->rows; k++) {
        double least = INFINITY, most = 0;
        for (int p = left->start[k]; p < left->start[k + 1]; p++) {
            const double size = fabs(left->value[p]) * row_size[left->column[p]];
            least = size > 0 ? fmin(least, size) : least;
            most = fmax(most, size);
        }
        if (most > 0)
            *share = fmin(*share, fmax(dae->finest_share * least / most,
                                       pow(dae->finest_share, daex_sparse_row_size(left, k))));
    }
    return DAEX_OK;
}

static daex_status check_absorption(daex_context *ctx, const daex_decoupled *system)
{
    const daex_dae *dae = system->dae;
    if (system->factors->forced || !system->factors->cancelled || dae->finest_share == 0)
        return DAEX_OK;
    static const char hint[] = "give the large term a variable and an equation of its own, or pass "
                               "--rank-tol 1e-12 to neglect the small one";
    if (dae->finest_share < DAEX_ABSORBED_TERM)
        return DAEX_FAIL_AT(ctx, DAEX_UNDECIDED, dae->finest_place,
                            "a term here is only %.0e of the coefficient that it adds to, and the "
                            "index depends on such coefficients cancelling" DAEX_HINT "%s",
                            dae->finest_share, hint);
    double chained;
    DAEX_TRY(find_chained_share(ctx, system, &chained));
    if (chained >= DAEX_ABSORBED_IN_CHAIN)
        return DAEX_OK;
    static const char doubt[] = "the rank of E0 rests on a sum of equations that cancels, and that "
                                "is large enough to hide a term as fine as one here";
    if (system->factors->shuffle[DAEX_PLAIN].decisions[0].dropped > DAEX_TRACE_MARGIN)
        return DAEX_FAIL_AT(ctx, DAEX_UNDECIDED, dae->finest_place, "%s" DAEX_HINT "%s", doubt,
                            hint);
    daex_report(ctx, DAEX_WARNING, dae->finest_place, "%s" DAEX_HINT "%s", doubt, hint);
    return DAEX_OK;
}

/* Equations whose linear parts cancel are not redundant if a nonlinear term is left of them. */
static daex_status refuse_nonlinear_constraint(daex_context *ctx, const daex_dae *dae,
                                               const daex_sparse *sums, const char *variables)
{
    DAEX_AUTO(daex_sparse) left = {0};
    if (daex_dae_is_linear(dae))
        return DAEX_OK;
    DAEX_TRY(daex_significant_product(ctx, sums, &dae->terms.weights, DAEX_INSIGNIFICANT, &left));
    if (left.entries == 0)
        return DAEX_OK;
    DAEX_AUTO(daex_text) terms = {0};
    int count = 0;
    while (count < left.entries && (count == 0 || left.column[count] > left.column[count - 1]))
        count++;
    for (int p = 0; p < count; p++)
        daex_text_add_item(&terms, p, count, daex_names_at(&dae->terms.text, left.column[p]));
    return DAEX_FAIL_AT(ctx, DAEX_BAD_INPUT, dae->terms.term[left.column[0]].place,
                        "this is a nonlinear constraint, in %.300s, and no linear term determines "
                        "%s" DAEX_HINT
                        "each variable must follow from linear terms: solve the constraint for it, "
                        "as in w = sqrt(1 + x^2) for w^2 = 1 + x^2",
                        daex_text_string(&terms), variables);
}

daex_status daex_diagnose_singular(daex_context *ctx, const daex_decoupled *system)
{
    /* A different s for each side: a regular pencil is not singular at both by chance. */
    static const double shifts[] = {DAEX_OFF_ROUND, -1.324717957244746};
    const daex_dae *dae = system->dae;
    const daex_bordered *factors = system->factors;
    const double uncertainty = factors->forced ? factors->noise.zero * factors->noise.data / 4 : 0;
    DAEX_AUTO(daex_text) equations = {0}, variables = {0};
    DAEX_AUTO(daex_sparse) sums = {0}; /* of equations, that cancel */
    int counts[2];
    for (daex_side side = DAEX_PLAIN; side <= DAEX_TRANSPOSED; side++) {
        DAEX_AUTO(daex_sparse) pencil = {0};
        DAEX_AUTO(daex_kernel) kernel = {0};
        DAEX_TRY(daex_sparse_sum(ctx, shifts[side] * system->units.rate, &factors->e[side].values,
                                 -1, &factors->a[side].values, &pencil));
        DAEX_TRY(daex_kernel_find(ctx, &pencil, uncertainty, &kernel));
        if (!kernel.clear || kernel.basis.rows == 0)
            return DAEX_OK;
        DAEX_TRY(list_support(ctx, dae, side, &kernel.basis,
                              side == DAEX_PLAIN ? &equations : &variables, &counts[side]));
        if (side == DAEX_PLAIN)
            sums = daex_sparse_take(&kernel.basis);
    }
    DAEX_TRY(check_absorption(ctx, system));
    DAEX_TRY(refuse_nonlinear_constraint(ctx, dae, &sums, daex_text_string(&variables)));
    const int last = sums.column[sums.entries - 1];
    const bool one = counts[DAEX_PLAIN] == 1;
    return DAEX_FAIL_AT(ctx, DAEX_SINGULAR, daex_dae_place(dae, last),
                        "the pencil sE - A is singular: the equation%s of %s %s, and nothing "
                        "determines %s" DAEX_HINT
                        "replace a redundant equation by one that fixes %s",
                        one ? "" : "s", daex_text_string(&equations),
                        one ? "says nothing about the variables" : "depend on each other",
                        daex_text_string(&variables),
                        counts[DAEX_TRANSPOSED] == 1 ? "that variable" : "one of these variables");
}

static daex_status fail_unclear(daex_context *ctx, const daex_decoupled *system, daex_side side)
{
    const daex_shuffle *shuffle = &system->factors->shuffle[side];
    const double share = shuffle->decisions[shuffle->index].kept * system->factors->noise.data;
    if (!(shuffle->decisions[shuffle->index].kept < system->factors->noise.clear))
        return DAEX_FAIL_AT(ctx, DAEX_UNDECIDED, system->dae->place,
                            "the rank of E%d is not clear: its kernel does not hold up against "
                            "the matrix" DAEX_HINT "--rank-tol TOL forces a choice; try 1e-10",
                            shuffle->index);
    return DAEX_FAIL_AT(
        ctx, DAEX_UNDECIDED,
        side == DAEX_PLAIN ? daex_dae_place(system->dae, shuffle->weakest_row) : system->dae->place,
        "the rank of E%d has no clear gap: a pivot cancels to %.0e of its terms, which may be "
        "rounding or may be meant" DAEX_HINT
        "--rank-tol %.0e takes it as zero, and --rank-tol %.0e keeps it",
        shuffle->index, share, 100 * share, share / 30);
}

daex_status daex_diagnose_ranks(daex_context *ctx, const daex_decoupled *system, double residual)
{
    for (daex_side side = DAEX_PLAIN; side <= DAEX_TRANSPOSED; side++) {
        const daex_shuffle *shuffle = &system->factors->shuffle[side];
        if (shuffle->end == DAEX_SHUFFLE_UNCLEAR)
            return fail_unclear(ctx, system, side);
        if (shuffle->end == DAEX_SHUFFLE_TOO_LONG)
            return DAEX_FAIL_AT(ctx, DAEX_LIMIT, system->dae->place,
                                "the index is above the limit of %d", shuffle->index);
    }
    const char *hint = system->factors->forced
                           ? "try another --rank-tol, or data with more digits"
                           : "--rank-tol TOL forces the rank decisions; try 1e-10 and 1e-15";
    if (isfinite(residual))
        return DAEX_FAIL_AT(ctx, DAEX_UNDECIDED, system->dae->place,
                            "the decoupled system leaves a residual of %.0e in the equations: the "
                            "model is too close to one of another index" DAEX_HINT "%s",
                            residual, hint);
    return DAEX_FAIL_AT(ctx, DAEX_UNDECIDED, system->dae->place,
                        "the index is not clear: within rounding, the projector chain and its "
                        "transpose do not fit together" DAEX_HINT "%s",
                        hint);
}

static void warn_of_underflow(daex_context *ctx, const daex_dae *dae)
{
    const daex_sparse *const data[] = {&dae->E, &dae->A, &dae->B};
    for (int k = 0; k < DAEX_LENGTH(data); k++)
        for (int i = 0; i < data[k]->rows; i++)
            for (int p = data[k]->start[i]; p < data[k]->start[i + 1]; p++)
                if (fabs(data[k]->value[p]) < DAEX_TINY_COEFFICIENT) {
                    daex_report(
                        ctx, DAEX_WARNING, daex_dae_place(dae, i),
                        "the coefficient %.0e is so small that it may be taken as zero" DAEX_HINT
                        "if it matters, choose other units",
                        data[k]->value[p]);
                    return;
                }
}

daex_status daex_diagnose_margins(daex_context *ctx, const daex_decoupled *system)
{
    const daex_dae *dae = system->dae;
    const daex_noise *noise = &system->factors->noise;
    const daex_summary *summary = &system->summary;
    warn_of_underflow(ctx, dae);
    if (system->factors->forced && summary->residual > DAEX_MOST_RESIDUAL)
        daex_report(ctx, DAEX_WARNING, dae->place,
                    "what --rank-tol neglects leaves a residual of %.0e in the equations: the "
                    "result is that of a nearby model",
                    summary->residual);
    if (system->factors->forced)
        return DAEX_OK;
    DAEX_TRY(check_absorption(ctx, system));
    for (int j = 0; j <= summary->index; j++) {
        const double share = summary->decisions[j].kept * noise->data;
        if (share < DAEX_THIN_PIVOT)
            daex_report(
                ctx, DAEX_WARNING, dae->place,
                "the rank of E%d rests on a pivot that cancels to %.0e of its terms" DAEX_HINT
                "if the data has too few digits for that, --rank-tol %.0e takes it as zero",
                j, share, 100 * share);
    }
    return DAEX_OK;
}
