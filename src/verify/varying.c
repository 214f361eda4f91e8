#include "verify/varying.h"

#include "base/memory.h"

#include <string.h>

void daex_varying_clear(daex_varying *varying)
{
    for (int k = 0; varying->mode && k < varying->course->timeline->modes.count; k++) {
        daex_sparse_clear(&varying->mode[k].rows);
        daex_sparse_clear(&varying->mode[k].lost);
        free(varying->mode[k].peak);
    }
    free(varying->mode);
    daex_dense_clear(&varying->z);
    free(varying->magnitude);
    free(varying->size);
    free(varying->error);
    *varying = (daex_varying){0};
}

static daex_status find_magnitudes(daex_context *ctx, const daex_initial_set *start,
                                   daex_varying *self)
{
    const daex_exosystem *exosystem = &daex_stop_system(self->course, 0)->exosystem;
    const int columns = start->map.cols;
    DAEX_AUTO(daex_region) region = {0};
    DAEX_AUTO(daex_sparse) each = {0};
    DAEX_OWNED daex_bound *range = NULL, *assumed = NULL;
    DAEX_TRY(DAEX_NEW(ctx, range, columns));
    DAEX_TRY(DAEX_NEW(ctx, self->magnitude, columns + exosystem->free));
    DAEX_TRY(daex_initial_set_region(ctx, start, &region));
    DAEX_TRY(daex_sparse_identity(ctx, columns - 1, &each));
    DAEX_TRY(daex_region_ranges(ctx, &region, &each, range));
    DAEX_TRY(daex_exosystem_ranges(ctx, exosystem, &assumed));
    range[columns - 1].upper = 1;
    for (int j = 0; j < columns + exosystem->free; j++) {
        const daex_bound own = j < columns ? range[j] : assumed[exosystem->states + j - columns];
        self->magnitude[j] = daex_bound_is_finite(own) ? fmax(-own.lower, own.upper) : 0;
    }
    return DAEX_OK;
}

daex_status daex_varying_begin(daex_context *ctx, const daex_course *course,
                               const daex_initial_set *start, const daex_sparse *rows,
                               daex_varying *varying)
{
    const daex_augmented_modes *modes = &course->timeline->modes;
    *varying = (daex_varying){course, &start->map, .observed = rows->rows};
    DAEX_TRY(DAEX_NEW(ctx, varying->mode, modes->count));
    DAEX_TRY(DAEX_NEW(ctx, varying->error, rows->rows + course->timeline->strengths));
    for (int k = 0; k < modes->count; k++) {
        if (!course->expm[k].kept)
            continue;
        DAEX_TRY(daex_augmented_express(ctx, &modes->mode[k], NULL, rows, &varying->mode[k].rows));
        DAEX_TRY(daex_augmented_express_errors(ctx, &modes->mode[k], rows, &varying->mode[k].lost));
        DAEX_TRY(DAEX_NEW(ctx, varying->mode[k].peak, modes->mode[k].columns));
    }
    DAEX_AUTO(daex_sparse) first = {0};
    DAEX_TRY(daex_sparse_copy(ctx, &start->map, &first));
    DAEX_TRY(daex_sparse_add_unit_row(ctx, &first, first.cols - 1));
    DAEX_TRY(daex_dense_from_sparse(ctx, &first, &varying->z));
    return find_magnitudes(ctx, start, varying);
}

/* The rows and the strengths at a stop, each as a column. */
static daex_status list_rows(daex_context *ctx, const daex_varying *self, int stop, daex_dense *out)
{
    const daex_switch_map *ahead = daex_stop_passage(self->course, stop);
    DAEX_AUTO(daex_sparse) rows = {0}, columns = {0};
    DAEX_TRY(daex_sparse_copy(ctx, &self->mode[daex_stop_segment(self->course, stop)->mode].rows,
                              &rows));
    if (ahead)
        DAEX_TRY(daex_sparse_append(ctx, &rows, &ahead->strengths));
    DAEX_TRY(daex_sparse_pad(ctx, &rows, self->observed + self->course->timeline->strengths));
    DAEX_TRY(daex_sparse_transpose(ctx, &rows, &columns));
    return daex_dense_from_sparse(ctx, &columns, out);
}

/* The free signals are the last coordinates before the constant. */
static double *free_entries(const daex_dense *m, int column, int free)
{
    return daex_dense_column(m, column) + m->rows - 1 - free;
}

static daex_status advance(daex_context *ctx, daex_varying *self, int stop, daex_move *move)
{
    const daex_stop *own = &self->course->stop[stop];
    const int free = daex_stop_system(self->course, stop)->exosystem.free;
    DAEX_TRY(daex_move_find(ctx, self->course, stop, move));
    DAEX_TRY(daex_move_apply(ctx, move, DAEX_PLAIN, &self->z));
    if (free > 0 && own->instant > own[-1].instant) {
        DAEX_AUTO(daex_dense) old = self->z;
        self->z = (daex_dense){0};
        DAEX_TRY(daex_dense_zero(ctx, old.rows, old.cols + free, &self->z));
        memcpy(self->z.value, old.value, (size_t)old.rows * (size_t)old.cols * sizeof *old.value);
    }
    for (int j = 0; free > 0 && own->arrival == DAEX_AT_INSTANT && j < self->z.cols; j++)
        for (int i = 0; i < free; i++)
            free_entries(&self->z, j, free)[i] = j == self->z.cols - free + i;
    return DAEX_OK;
}

/* A coordinate that is 0 by symmetry has the rounding of the terms that a move sums it from. The
 * start has no move. */
static daex_status raise_peaks(daex_context *ctx, daex_varying *self, int stop,
                               const daex_dense *move, double *peak)
{
    const daex_course *course = self->course;
    const int first = self->map->cols, free = daex_stop_system(course, stop)->exosystem.free;
    DAEX_OWNED double *before = self->size;
    DAEX_TRY(DAEX_NEW(ctx, self->size, self->z.rows));
    for (int j = 0, kind = 0; j < self->z.cols;
         j++, kind = kind + 1 < first + free ? kind + 1 : first)
        for (int i = 0; i < self->z.rows; i++)
            self->size[i] += self->magnitude[kind] * fabs(daex_dense_column(&self->z, j)[i]);

    for (int i = 0; i < self->z.rows; i++) {
        double terms = 0;
        for (int j = 0; before && move && j < move->cols; j++)
            terms += fabs(daex_dense_column(move, j)[i]) * before[j];
        peak[i] = fmax(peak[i], fmax(self->size[i], terms));
    }
    return DAEX_OK;
}

daex_status daex_varying_forward(daex_context *ctx, daex_varying *varying, int stop,
                                 daex_dense *start, double *lags)
{
    const daex_varying_mode *mode = &varying->mode[daex_stop_segment(varying->course, stop)->mode];
    const int free = daex_stop_system(varying->course, stop)->exosystem.free;
    const int instant = varying->course->stop[stop].instant;
    DAEX_AUTO(daex_dense) rows = {0}, values = {0};
    DAEX_AUTO(daex_move) move = {0};
    if (stop > 0)
        DAEX_TRY(advance(ctx, varying, stop, &move));
    DAEX_TRY(raise_peaks(ctx, varying, stop, move.matrix, mode->peak));
    DAEX_TRY(list_rows(ctx, varying, stop, &rows));
    DAEX_TRY(daex_dense_zero(ctx, varying->z.cols, rows.cols, &values));
    daex_dense_multiply(1, &varying->z, DAEX_TRANSPOSED, &rows, DAEX_PLAIN, 0, &values);
    for (int row = 0; row < rows.cols; row++) {
        const double *value = daex_dense_column(&values, row);
        memcpy(daex_dense_column(start, row), value, (size_t)start->rows * sizeof *value);
        for (int lag = 0; free > 0 && lag < instant; lag++)
            for (int j = 0; j < free; j++)
                lags[((size_t)lag * rows.cols + row) * free + j] =
                    value[values.rows - (lag + 1) * free + j];
        double terms = 0, lost = 0;
        for (int j = 0; j < rows.rows; j++)
            terms += fabs(daex_dense_column(&rows, row)[j]) * mode->peak[j];
        if (row < varying->observed)
            daex_row_dot(&mode->lost, row, mode->peak, &lost);
        varying->error[row] = lost + DAEX_INSIGNIFICANT * terms;
    }
    return DAEX_OK;
}

daex_status daex_varying_backward(daex_context *ctx, const daex_varying *varying, int stop,
                                  daex_dense *start, double *lags)
{
    const daex_course *course = varying->course;
    const int free = daex_stop_system(course, stop)->exosystem.free;
    const int instant = course->stop[stop].instant;
    DAEX_AUTO(daex_dense) rows = {0};
    DAEX_TRY(list_rows(ctx, varying, stop, &rows));
    memset(lags, 0, (size_t)instant * (size_t)rows.cols * (size_t)free * sizeof *lags);
    for (; stop > 0; stop--) {
        const size_t lag = (size_t)(instant - course->stop[stop].instant);
        for (int row = 0; course->stop[stop].arrival == DAEX_AT_INSTANT && row < rows.cols; row++) {
            double *own = free_entries(&rows, row, free);
            memcpy(lags + (lag * rows.cols + row) * free, own, (size_t)free * sizeof *own);
            memset(own, 0, (size_t)free * sizeof *own);
        }
        DAEX_AUTO(daex_move) move = {0};
        DAEX_TRY(daex_move_find(ctx, course, stop, &move));
        DAEX_TRY(daex_move_apply(ctx, &move, DAEX_TRANSPOSED, &rows));
    }
    daex_dense_multiply(1, &varying->z, DAEX_TRANSPOSED, &rows, DAEX_PLAIN, 0, start);
    return DAEX_OK;
}
