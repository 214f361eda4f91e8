/* The order of the pivots and the supernodes of L, both by CHOLMOD. */
#include "base/disjoint_sets.h"
#include "base/memory.h"
#include "linalg/ldlt.h"
#include "linalg/pivot_growth.h"

#include <cholmod.h>
#include <string.h>

typedef struct analysis {
    cholmod_common common;
    cholmod_factor *factor;
} analysis;

static void analysis_clear(analysis *a)
{
    cholmod_free_factor(&a->factor, &a->common);
    cholmod_finish(&a->common);
}

void daex_ldlt_pattern_clear(daex_ldlt_pattern *pattern)
{
    free(pattern->order);
    free(pattern->row);
    *pattern = (daex_ldlt_pattern){0};
}

/* Lets pivot i fill a zero beside it, and returns that zero's node; 0 if it fills none. A pivot
 * adds a matrix of rank 1. So it joins two groups of zeros, or its only zero to the ground, which
 * is node 0. Within one group it adds nothing: the columns of a cycle of +1 and -1 are dependent.
 */
static int fill_zero(const daex_sparse *m, int i, const int *node, daex_disjoint_sets *groups)
{
    int earliest = -1, next = -1, zeros = 0;
    for (int p = m->start[i]; p < m->start[i + 1]; p++) {
        if (node[m->column[p]] == 0)
            continue;
        const int group = daex_disjoint_sets_find(groups, node[m->column[p]]);
        zeros++;
        next = group > earliest ? earliest : group < earliest && group > next ? group : next;
        earliest = group > earliest ? group : earliest;
    }
    next = zeros == 1 ? 0 : next;
    return next >= 0 && daex_disjoint_sets_join(groups, earliest, next) ? earliest : 0;
}

/* A zero on the diagonal, as a voltage source or a pressure has, must fill in before it is a pivot.
 * The last zero of each group has not, and waits. Their nodes count down in the order, so that this
 * one names its group. Rewrites the order in place. */
static daex_status postpone_zeros(daex_context *ctx, const daex_sparse *m, int *order)
{
    const int size = m->rows;
    DAEX_OWNED int *node = NULL, *row_of = NULL;
    DAEX_AUTO(daex_disjoint_sets) groups = {0};
    DAEX_TRY(DAEX_NEW(ctx, node, size));
    DAEX_TRY(DAEX_NEW(ctx, row_of, (size_t)size + 1));
    DAEX_TRY(daex_disjoint_sets_init(ctx, size + 1, &groups));
    for (int k = 0; k < size; k++) {
        row_of[size - k] = order[k];
        node[order[k]] = daex_sparse_position(m, order[k], order[k]) < 0 ? size - k : 0;
    }
    int count = 0;
    for (int turn = size; turn > 0; turn--) {
        if (node[row_of[turn]] && daex_disjoint_sets_find(&groups, turn) == turn)
            continue;
        int pivot = turn;
        do {
            order[count++] = row_of[pivot];
            pivot = fill_zero(m, row_of[pivot], node, &groups);
        } while (pivot > turn);
    }
    for (int turn = size; turn > 0; turn--)
        if (node[row_of[turn]] && daex_disjoint_sets_find(&groups, turn) == turn)
            order[count++] = row_of[turn];
    return DAEX_OK;
}

static daex_status fail(daex_context *ctx, const analysis *a, int rows)
{
    const bool memory = a->common.status == CHOLMOD_OUT_OF_MEMORY;
    return daex_klu_fail(ctx, &(klu_common){.status = memory ? KLU_OUT_OF_MEMORY : KLU_TOO_LARGE},
                         rows);
}

/* Supernodes are not merged, since the zeros that this stores would slow every solve. */
static daex_status find_supernodes(daex_context *ctx, const daex_sparse *m, int *order, analysis *a)
{
    cholmod_sparse view = {.nrow = (size_t)m->rows,
                           .ncol = (size_t)m->rows,
                           .nzmax = (size_t)m->entries,
                           .p = m->start,
                           .i = m->column,
                           .stype = 1,
                           .itype = CHOLMOD_INT,
                           .xtype = CHOLMOD_PATTERN,
                           .sorted = true,
                           .packed = true};
    a->common.print = 0;
    a->common.supernodal = CHOLMOD_SUPERNODAL;
    for (int k = 0; k < DAEX_LENGTH(a->common.nrelax); k++) {
        a->common.nrelax[k] = 0;
        a->common.zrelax[k] = 0;
    }
    if (!cholmod_amd(&view, NULL, 0, order, &a->common))
        return fail(ctx, a, m->rows);
    DAEX_TRY(postpone_zeros(ctx, m, order));
    a->common.nmethods = 1;
    a->common.method[0].ordering = CHOLMOD_GIVEN;
    a->factor = cholmod_analyze_p(&view, order, NULL, 0, &a->common);
    return a->factor ? daex_sparse_admit(ctx, (double)a->factor->xsize) : fail(ctx, a, m->rows);
}

static void cut_panels(const cholmod_factor *factor, daex_ldlt_pattern *pattern)
{
    const int *first = factor->super, *list = factor->pi;
    for (size_t s = 0; s < factor->nsuper; s++)
        for (int j = first[s]; j < first[s + 1]; j++) {
            if ((j - first[s]) % DAEX_LDLT_PANEL == 0)
                pattern->first[pattern->panels++] = j;
            pattern->panel[j] = pattern->panels - 1;
            pattern->head[j] = list[s] + j - first[s];
            const int count = list[s + 1] - pattern->head[j];
            pattern->start[j + 1] = pattern->start[j] + count;
            pattern->operations += 4.0 * count * count;
        }
    pattern->first[pattern->panels] = pattern->size;
}

daex_status daex_ldlt_analyse(daex_context *ctx, const daex_sparse *m, daex_ldlt_pattern *pattern)
{
    int **lists[] = {&pattern->order, &pattern->place, &pattern->start,
                     &pattern->head,  &pattern->first, &pattern->panel};
    const size_t room = (size_t)m->rows + 1;
    pattern->size = m->rows;
    DAEX_TRY(DAEX_NEW(ctx, pattern->order, room * DAEX_LENGTH(lists)));
    for (int k = 1; k < DAEX_LENGTH(lists); k++)
        *lists[k] = pattern->order + room * k;

    DAEX_AUTO(analysis) a = {0};
    cholmod_start(&a.common);
    DAEX_TRY(find_supernodes(ctx, m, pattern->order, &a));
    DAEX_TRY(DAEX_NEW(ctx, pattern->row, a.factor->ssize));
    memcpy(pattern->row, a.factor->s, a.factor->ssize * sizeof *pattern->row);
    memcpy(pattern->order, a.factor->Perm, (size_t)m->rows * sizeof *pattern->order);
    for (int j = 0; j < m->rows; j++)
        pattern->place[pattern->order[j]] = j;
    cut_panels(a.factor, pattern);
    return DAEX_OK;
}
