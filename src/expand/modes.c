/* The Schur form gives only the bases. The blocks, and the error of all that is found here, come
 * from products with the flow itself. */
#include "expand/modes.h"

#include "base/disjoint_sets.h"
#include "base/memory.h"
#include "linalg/schur.h"

#include <math.h>
#include <string.h>

/* Eigenvalues below this over the horizon are one cluster: their part is nearly a polynomial. */
static const double NEARLY_STILL = 0.25;

void daex_modes_clear(daex_modes *modes)
{
    for (int k = 0; k < modes->clusters; k++)
        daex_complex_dense_clear(&modes->cluster[k].spread);
    free(modes->cluster);
    daex_complex_dense_clear(&modes->rows);
    daex_complex_dense_clear(&modes->starts);
    daex_dense_clear(&modes->defect);
    daex_dense_clear(&modes->row_error);
    free(modes->start_error);
    *modes = (daex_modes){0};
}

static bool are_near(double complex a, double complex b, double nearness, double horizon)
{
    const double size = fmax(fabs(creal(a)) + fabs(cimag(a)), fabs(creal(b)) + fabs(cimag(b)));
    const double decay = fmax(1 / horizon, -fmax(creal(a), creal(b)));
    const double gap = fabs(creal(a - b)) + fabs(cimag(a - b));
    return size * horizon < NEARLY_STILL || gap <= nearness * decay + DAEX_INSIGNIFICANT * size;
}

/* Names each eigenvalue's cluster by its first member. */
static daex_status find_clusters(daex_context *ctx, const daex_schur *schur, double nearness,
                                 double horizon, int *cluster)
{
    const int n = schur->right.rows;
    DAEX_AUTO(daex_disjoint_sets) groups = {0};
    DAEX_TRY(daex_disjoint_sets_init(ctx, n, &groups));
    for (int i = 0; i < n; i++)
        for (int j = 0; j < i; j++)
            if (are_near(schur->eigenvalue[i], schur->eigenvalue[j], nearness, horizon))
                daex_disjoint_sets_join(&groups, i, j);
    for (int i = 0; i < n; i++)
        cluster[i] = daex_disjoint_sets_find(&groups, i);
    return DAEX_OK;
}

static daex_status reorder(daex_context *ctx, const int *order, daex_side side,
                           daex_complex_dense *m)
{
    DAEX_AUTO(daex_complex_dense) old = *m;
    *m = (daex_complex_dense){0};
    DAEX_TRY(daex_complex_dense_zero(ctx, old.rows, old.cols, m));
    for (int j = 0; j < m->cols; j++)
        for (int i = 0; i < m->rows; i++)
            daex_complex_column(m, j)[i] = side == DAEX_PLAIN
                                               ? daex_complex_column(&old, order[j])[i]
                                               : daex_complex_column(&old, j)[order[i]];
    return DAEX_OK;
}

/* Puts the members of each cluster side by side. */
static daex_status gather_clusters(daex_context *ctx, const int *cluster, daex_schur *schur,
                                   daex_modes *modes)
{
    const int n = modes->size;
    DAEX_OWNED int *order = NULL;
    DAEX_TRY(DAEX_NEW(ctx, order, n));
    DAEX_TRY(DAEX_NEW(ctx, modes->cluster, n));
    for (int leader = 0, placed = 0; leader < n; leader++) {
        const int first = placed;
        for (int i = leader; cluster[leader] == leader && i < n; i++)
            if (cluster[i] == leader)
                order[placed++] = i;
        if (placed > first)
            modes->cluster[modes->clusters++] =
                (daex_cluster){.first = first, .size = placed - first};
    }
    DAEX_TRY(reorder(ctx, order, DAEX_PLAIN, &schur->right));
    return reorder(ctx, order, DAEX_TRANSPOSED, &schur->left);
}

/* `image` is flow right. The cluster's columns of it become the residual, flow right - right D. */
static daex_status take_block(daex_context *ctx, const daex_schur *schur, double horizon,
                              daex_complex_dense *image, daex_cluster *c)
{
    const int n = image->rows, m = c->size;
    const daex_complex_dense right = {n, m, daex_complex_column(&schur->right, c->first)};
    daex_complex_dense own = {n, m, daex_complex_column(image, c->first)};
    DAEX_AUTO(daex_complex_dense) left = {0};
    DAEX_TRY(daex_complex_dense_zero(ctx, m, n, &left));
    for (int j = 0; j < n; j++)
        memcpy(daex_complex_column(&left, j), daex_complex_column(&schur->left, j) + c->first,
               (size_t)m * sizeof *left.value);
    DAEX_TRY(daex_complex_dense_product(ctx, &left, &own, &c->spread));
    daex_complex_dense_multiply(-1, &right, &c->spread, 1, &own);
    daex_complex_dense_multiply(1, &left, &own, 1, &c->spread); /* as left right is not quite I */
    c->rate = 0;
    for (int j = 0; j < m; j++)
        c->rate += daex_complex_column(&c->spread, j)[j] / m;
    const bool decays = -creal(c->rate) * horizon > 1;
    c->scale = decays ? -1 / creal(c->rate) : horizon;
    c->growth = decays && m > 1 ? creal(c->rate) / 2 : creal(c->rate);
    return DAEX_OK;
}

static daex_status times_sizes(daex_context *ctx, const daex_sparse *m, const daex_dense *sizes,
                               daex_dense *out)
{
    DAEX_AUTO(daex_dense) dense = {0};
    DAEX_TRY(daex_dense_from_sparse(ctx, m, &dense));
    for (size_t i = 0; i < (size_t)m->rows * (size_t)m->cols; i++)
        dense.value[i] = fabs(dense.value[i]);
    DAEX_TRY(daex_dense_zero(ctx, m->rows, sizes->cols, out));
    daex_dense_multiply(1, &dense, DAEX_PLAIN, sizes, DAEX_PLAIN, 0, out);
    return DAEX_OK;
}

static daex_status times_right(daex_context *ctx, const daex_sparse *m, const daex_schur *schur,
                               daex_complex_dense *out)
{
    DAEX_AUTO(daex_complex_dense) dense = {0};
    DAEX_TRY(daex_complex_dense_from_sparse(ctx, m, &dense));
    return daex_complex_dense_product(ctx, &dense, &schur->right, out);
}

/* Finds D, and |left (flow right - right D)|. */
static daex_status find_blocks(daex_context *ctx, const daex_linear_system *system,
                               const daex_schur *schur, daex_modes *modes)
{
    DAEX_AUTO(daex_complex_dense) residual = {0}, defect = {0};
    DAEX_TRY(times_right(ctx, system->flow, schur, &residual));
    for (int k = 0; k < modes->clusters; k++)
        DAEX_TRY(take_block(ctx, schur, system->horizon, &residual, &modes->cluster[k]));
    DAEX_TRY(daex_complex_dense_product(ctx, &schur->left, &residual, &defect));
    daex_complex_dense_clear(&residual);
    for (const daex_cluster *c = modes->cluster; c < modes->cluster + modes->clusters; c++)
        for (int j = 0; j < c->size; j++) {
            double complex *column = daex_complex_column(&c->spread, j);
            column[j] -= c->rate;
            for (int i = 0; i < c->size; i++) {
                column[i] *= c->scale;
                daex_complex_column(&defect, c->first + j)[c->first + i] = 0; /* it is in D now */
            }
        }
    return daex_complex_dense_sizes(ctx, &defect, &modes->defect);
}

/* Solves right y = starts, with one step of refinement. `size` gets the weighted |y|, and `miss`
 * the weighted residual before that step. */
static daex_status find_starts(daex_context *ctx, const daex_linear_system *system,
                               const daex_schur *schur, daex_modes *modes, double *size,
                               double *miss)
{
    DAEX_AUTO(daex_complex_dense) residual = {0}, change = {0};
    DAEX_TRY(daex_complex_dense_from_sparse(ctx, system->starts, &residual));
    DAEX_TRY(daex_complex_dense_product(ctx, &schur->left, &residual, &modes->starts));
    daex_complex_dense_multiply(-1, &schur->right, &modes->starts, 1, &residual);
    DAEX_TRY(daex_complex_dense_product(ctx, &schur->left, &residual, &change));
    for (int j = 0; j < change.cols; j++)
        for (int i = 0; i < change.rows; i++) {
            double complex *entry = daex_complex_column(&modes->starts, j) + i;
            *entry += daex_complex_column(&change, j)[i];
            size[i] += system->weight[j] * cabs(*entry);
            miss[i] += system->weight[j] * cabs(daex_complex_column(&change, j)[i]);
        }
    return DAEX_OK;
}

/* Adds the effect of each datum's own error, which also covers the rounding of the products above.
 * The starts are taken to be wrong by all that their refinement changed. */
static daex_status add_entry_errors(daex_context *ctx, const daex_linear_system *system,
                                    daex_schur *schur, daex_dense *start_size, daex_modes *modes)
{
    const double share = system->entry_error;
    DAEX_AUTO(daex_dense) left = {0}, right = {0}, image = {0}, start = {0};
    DAEX_TRY(daex_complex_dense_sizes(ctx, &schur->left, &left));
    DAEX_TRY(daex_complex_dense_sizes(ctx, &schur->right, &right));
    daex_schur_clear(schur);
    DAEX_TRY(times_sizes(ctx, system->flow, &right, &image));
    daex_dense_multiply(share, &left, DAEX_PLAIN, &image, DAEX_PLAIN, 1, &modes->defect);
    for (const daex_cluster *c = modes->cluster; c < modes->cluster + modes->clusters; c++)
        for (int i = c->first; i < c->first + c->size; i++)
            daex_dense_column(&modes->defect, i)[i] += system->rate_error * cabs(c->rate);
    DAEX_TRY(times_sizes(ctx, system->row_terms, &right, &modes->row_error));
    for (size_t i = 0; i < (size_t)modes->row_error.rows * (size_t)modes->size; i++)
        modes->row_error.value[i] *= share;
    daex_dense error = {modes->size, 1, modes->start_error};
    DAEX_TRY(daex_dense_zero(ctx, modes->size, 1, &start));
    daex_dense_multiply(1, &right, DAEX_PLAIN, start_size, DAEX_PLAIN, 0, &start);
    daex_dense_multiply(share, &left, DAEX_PLAIN, &start, DAEX_PLAIN, 1, &error);
    return DAEX_OK;
}

daex_status daex_modes_find(daex_context *ctx, const daex_linear_system *system, double shift,
                            double nearness, daex_modes *modes, bool *found)
{
    const int n = modes->size = system->flow->rows;
    DAEX_AUTO(daex_schur) schur = {0};
    DAEX_AUTO(daex_dense) start_size = {0};
    DAEX_OWNED int *cluster = NULL;
    DAEX_TRY(daex_schur_find(ctx, system->flow, shift, &schur, found));
    if (!*found)
        return DAEX_OK;
    daex_progress(ctx, "expand", 0.5);
    DAEX_TRY(DAEX_NEW(ctx, cluster, n));
    DAEX_TRY(DAEX_NEW(ctx, modes->start_error, n));
    DAEX_TRY(daex_dense_zero(ctx, n, 1, &start_size));
    DAEX_TRY(find_clusters(ctx, &schur, nearness, system->horizon, cluster));
    DAEX_TRY(daex_schur_separate(ctx, cluster, &schur));
    DAEX_TRY(gather_clusters(ctx, cluster, &schur, modes));
    DAEX_TRY(find_blocks(ctx, system, &schur, modes));
    DAEX_TRY(times_right(ctx, system->rows, &schur, &modes->rows));
    DAEX_TRY(find_starts(ctx, system, &schur, modes, start_size.value, modes->start_error));
    return add_entry_errors(ctx, system, &schur, &start_size, modes);
}
