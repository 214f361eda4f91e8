/* Solving for many sparse right sides, LANES of them at a time.
 *
 * Only the nodes that a block's right sides reach are visited (Gilbert and Peierls), and each visit
 * serves all lanes. Refinement in working precision then makes each solution the exact one of a
 * matrix that differs from the given one in the last bits of its entries (Skeel). */
#include "base/memory.h"
#include "base/tolerances.h"
#include "linalg/accumulator.h"
#include "linalg/lu_factors.h"
#include "linalg/vectorised.h"

#include <string.h>

enum {
    LANES = 16
};
static const double TINY = 0x1p-960; /* keeps subnormal numbers, which are slow, out */

typedef struct lanes {
    double at[LANES];
} lanes;

/* LANES sparse vectors with one pattern. Slot 0 stays zero and stands for every absent index. */
typedef struct block {
    int length, count;
    int *slot;  /* for each index */
    int *index; /* of slots 1 to count, at 0 to count - 1 */
    lanes *value;
} block;

typedef struct solver {
    const daex_lu_factors *f;
    daex_side side;
    block right, nodes, x;
    int *order;
    int searched; /* how many of `nodes` have had all that they reach added */
} solver;

static daex_status block_init(daex_context *ctx, block *b, int length)
{
    b->length = length;
    DAEX_TRY(DAEX_NEW(ctx, b->slot, length));
    DAEX_TRY(DAEX_NEW(ctx, b->index, length));
    size_t capacity = 0; /* not zeroed, so that slots never used cost no memory */
    DAEX_TRY(DAEX_RESERVE(ctx, b->value, capacity, (size_t)length + 1));
    b->value[0] = (lanes){0};
    return DAEX_OK;
}

static void solver_clear(solver *s)
{
    block *const blocks[] = {&s->right, &s->nodes, &s->x};
    for (int i = 0; i < DAEX_LENGTH(blocks); i++) {
        free(blocks[i]->slot);
        free(blocks[i]->index);
        free(blocks[i]->value);
    }
    free(s->order);
}

static inline lanes *block_touch(block *b, int index)
{
    if (!b->slot[index]) {
        b->index[b->count] = index;
        b->slot[index] = ++b->count;
        b->value[b->count] = (lanes){0};
    }
    return &b->value[b->slot[index]];
}

static void block_empty(block *b)
{
    for (int k = 0; k < b->count; k++)
        b->slot[b->index[k]] = 0;
    b->count = 0;
}

static void block_sort(const block *b, int *order)
{
    if (b->count > b->length / 32) {
        for (int index = 0; index < b->length; index++)
            if (b->slot[index])
                *order++ = index;
    } else {
        memcpy(order, b->index, (size_t)b->count * sizeof *order);
        daex_sort_indices(order, b->count);
    }
}

/* out = (out - row . b) / divisor, with the lanes that cancel to `noise` of their terms zeroed.
 * Returns whether any lane is left. */
__attribute__((always_inline)) static inline bool subtract_row(const daex_sparse *m, int row,
                                                               const block *b, double divisor,
                                                               double noise, lanes *out)
{
    lanes sum = *out, size;
    for (int l = 0; l < LANES; l++)
        size.at[l] = fabs(sum.at[l]);
    for (int p = m->start[row], end = m->start[row + 1]; p < end; p++) {
        const lanes *operand = &b->value[b->slot[m->column[p]]];
        const double coefficient = m->value[p];
#pragma GCC unroll 16
        for (int l = 0; l < LANES; l++) {
            const double term = coefficient * operand->at[l];
            sum.at[l] -= term;
            size.at[l] += fabs(term);
        }
    }
    double left = 0;
#pragma omp simd reduction(+ : left)
    for (int l = 0; l < LANES; l++) {
        const double kept = fabs(sum.at[l]) < noise * size.at[l] + TINY ? 0 : sum.at[l];
        out->at[l] = kept;
        left += fabs(kept);
    }
    if (divisor != 1 && left != 0)
        for (int l = 0; l < LANES; l++)
            out->at[l] /= divisor;
    return left != 0;
}

static void reach(solver *s)
{
    const daex_sparse *onward = &s->f->edges[daex_other_side(s->side)];
    block *nodes = &s->nodes;
    for (int k = s->searched; k < nodes->count; k++)
        for (int p = onward->start[nodes->index[k]]; p < onward->start[nodes->index[k] + 1]; p++)
            block_touch(nodes, onward->column[p]);
}

/* Solves the triangular system for the right sides in s->nodes, and adds the answer to s->x. */
DAEX_VECTORISED static void sweep(solver *s)
{
    const daex_lu_factors *f = s->f;
    const daex_side other = daex_other_side(s->side);
    block *nodes = &s->nodes;
    reach(s);
    block_sort(nodes, s->order);
    for (int k = 0; k < nodes->count; k++) {
        const int node = s->order[s->side == DAEX_PLAIN ? k : nodes->count - 1 - k];
        lanes *value = &nodes->value[nodes->slot[node]];
        if (!subtract_row(&f->edges[s->side], node, nodes, f->diagonal[node], DAEX_CANCELLED,
                          value) ||
            f->entry[other][f->owner[other][node]] != node)
            continue;
        lanes *x = block_touch(&s->x, f->owner[other][node]);
#pragma omp simd
        for (int l = 0; l < LANES; l++) {
            const double sum = x->at[l] + value->at[l];
            x->at[l] = fabs(sum) < DAEX_REFINED_CHANGE * fabs(value->at[l]) ? 0 : sum;
        }
    }
    /* A large pattern is kept: the next right sides will reach much the same. */
    if (nodes->count < nodes->length / 4)
        block_empty(nodes);
    memset(nodes->value + 1, 0, (size_t)nodes->count * sizeof *nodes->value);
    s->searched = nodes->count;
}

/* Enters the rows that s->x does not yet satisfy as right sides. Returns whether there are any. */
DAEX_VECTORISED static bool enter_residual(solver *s)
{
    const daex_sparse *columns = &s->f->matrix[daex_other_side(s->side)];
    const bool full = s->x.count > s->x.length / 2; /* and not worth a search for its rows */
    for (int row = 0; full && row < s->right.length; row++)
        block_touch(&s->right, row);
    for (int k = 0; !full && k < s->x.count; k++)
        for (int p = columns->start[s->x.index[k]]; p < columns->start[s->x.index[k] + 1]; p++)
            block_touch(&s->right, columns->column[p]);
    bool any = false;
    for (int k = 0; k < s->right.count; k++) {
        const int row = s->right.index[k];
        lanes residual = s->right.value[k + 1];
        if (subtract_row(&s->f->matrix[s->side], row, &s->x, 1, DAEX_REFINED_RESIDUAL, &residual)) {
            *block_touch(&s->nodes, s->f->entry[s->side][row]) = residual;
            any = true;
        }
    }
    return any;
}

/* Appends the first `count` lanes of s->x as rows, all in one pass over it. */
DAEX_VECTORISED static daex_status store(daex_context *ctx, solver *s, int count, daex_sparse *out)
{
    const double *scale = s->f->scale[daex_other_side(s->side)];
    int size[LANES] = {0}, next[LANES] = {0};
    for (int k = 0; k < s->x.count; k++) {
        double *value = s->x.value[k + 1].at;
        const double factor = scale[s->x.index[k]];
        for (int l = 0; l < LANES; l++) {
            value[l] *= factor;
            size[l] += value[l] != 0;
        }
    }
    for (int l = 0; l < count; l++) {
        DAEX_TRY(daex_sparse_reserve(ctx, out, (size_t)out->entries + (size_t)size[l]));
        next[l] = out->entries;
        out->entries += size[l];
        DAEX_TRY(daex_sparse_end_row(ctx, out));
    }
    block_sort(&s->x, s->order);
    for (int k = 0; k < s->x.count; k++) {
        const double *value = s->x.value[s->x.slot[s->order[k]]].at;
        for (int l = 0; l < count; l++)
            if (value[l] != 0) {
                out->column[next[l]] = s->order[k];
                out->value[next[l]++] = value[l];
            }
    }
    return DAEX_OK;
}

daex_status daex_lu_solve_rows(daex_context *ctx, const daex_lu *lu, daex_side side,
                               const daex_sparse *vectors, daex_sparse *out)
{
    DAEX_AUTO(solver) s = {.f = lu->factors, .side = side};
    DAEX_TRY(block_init(ctx, &s.right, lu->size));
    DAEX_TRY(block_init(ctx, &s.nodes, 2 * lu->size));
    DAEX_TRY(block_init(ctx, &s.x, lu->size));
    DAEX_TRY(DAEX_NEW(ctx, s.order, 2 * (size_t)lu->size));
    out->cols = lu->size;
    const int refinements = lu->size <= DAEX_SMALL_SYSTEM ? 3 : 1;
    for (int first = 0; first < vectors->rows; first += LANES) {
        const int count = vectors->rows - first < LANES ? vectors->rows - first : LANES;
        for (int l = 0; l < count; l++)
            for (int p = vectors->start[first + l]; p < vectors->start[first + l + 1]; p++) {
                const int row = vectors->column[p];
                block_touch(&s.right, row)->at[l] = s.f->scale[side][row] * vectors->value[p];
            }
        for (int pass = 0; pass <= refinements && enter_residual(&s); pass++)
            sweep(&s);
        DAEX_TRY(store(ctx, &s, count, out));
        block_empty(&s.right);
        block_empty(&s.x);
    }
    return DAEX_OK;
}
