#include "verify/course.h"

#include "base/memory.h"

void daex_course_clear(daex_course *course)
{
    for (int k = 0; course->expm && k < course->timeline->modes.count; k++)
        daex_dyadic_expm_clear(&course->expm[k]);
    free(course->expm);
    free(course->stop);
    *course = (daex_course){0};
}

/* Appends the stops after a segment's entry, up to the time `end`. *next is the first instant that
 * has no stop yet. */
static void add_stops(const daex_grid *grid, int segment, double end, int *next, daex_course *self)
{
    const daex_segment *own = &self->timeline->segment[segment];
    const int entry = self->count - 1;
    long double carried = 0;
    for (; *next <= grid->steps; ++*next) {
        const daex_stop *before = &self->stop[self->count - 1];
        const double time = daex_grid_time(grid, *next);
        if (!daex_is_by(time, end))
            break;
        double length = before->instant < *next ? grid->step : time - before->time;
        if (own->exit >= 0 && daex_same_time(time, own->to))
            length = daex_last_piece(length, own->length, carried);
        carried += length;
        self->stop[self->count++] = (daex_stop){DAEX_AT_INSTANT, *next, segment, time, length};
    }
    const daex_stop *before = &self->stop[self->count - 1];
    double length = daex_is_by(end, before->time) ? 0 : end - before->time;
    if (end == own->to && self->count - 1 == entry)
        length = own->length;
    else if (end == own->to && own->exit >= 0)
        length = daex_last_piece(length, own->length, carried);
    if (length > 0)
        self->stop[self->count++] =
            (daex_stop){DAEX_BETWEEN_INSTANTS, *next, segment, fmax(end, before->time), length};
}

daex_status daex_course_build(daex_context *ctx, const daex_timeline *timeline,
                              const daex_grid *grid, int steps, int last, daex_course *course)
{
    const double end = daex_grid_time(grid, steps);
    *course = (daex_course){timeline, grid->step, .count = 1};
    DAEX_TRY(DAEX_NEW(ctx, course->stop, (size_t)steps + 2 * (size_t)last + 3));
    DAEX_TRY(DAEX_NEW(ctx, course->expm, timeline->modes.count));
    for (int k = 0, next = 1; k <= last; k++) {
        const daex_segment *own = &timeline->segment[k];
        const daex_stop *before = &course->stop[course->count - 1];
        if (!daex_is_by(own->from, end))
            break;
        if (k > 0)
            course->stop[course->count++] =
                (daex_stop){DAEX_BY_JUMP, before->instant, k, before->time, 0};
        add_stops(grid, k, daex_same_time(own->to, end) ? own->to : fmin(own->to, end), &next,
                  course);
        if (course->expm[own->mode].kept)
            continue;
        DAEX_AUTO(daex_dense) rates = {0};
        DAEX_TRY(daex_dense_from_sparse(ctx, &timeline->flow[own->mode], &rates));
        DAEX_TRY(daex_dyadic_expm_build(ctx, &rates, grid->step, &course->expm[own->mode]));
    }
    return DAEX_OK;
}

void daex_move_clear(daex_move *move)
{
    daex_dense_clear(&move->part);
}

daex_status daex_move_find(daex_context *ctx, const daex_course *course, int stop, daex_move *move)
{
    const daex_stop *own = &course->stop[stop];
    const int mode = daex_stop_segment(course, stop)->mode;
    move->jumps = own->arrival == DAEX_BY_JUMP;
    move->matrix =
        move->jumps ? &daex_stop_passage(course, stop - 1)->jump : &course->expm[mode].kept[0];
    if (move->jumps || own->length == course->step)
        return DAEX_OK;
    DAEX_AUTO(daex_dense) rates = {0};
    move->matrix = &move->part;
    DAEX_TRY(daex_dense_from_sparse(ctx, &course->timeline->flow[mode], &rates));
    return daex_expm_minus_identity(ctx, &rates, own->length, &move->part);
}

daex_status daex_move_apply(daex_context *ctx, const daex_move *move, daex_side side,
                            daex_dense *carried)
{
    const daex_dense *m = move->matrix;
    DAEX_AUTO(daex_dense) old = *carried;
    *carried = (daex_dense){0};
    DAEX_TRY(daex_dense_zero(ctx, side == DAEX_PLAIN ? m->rows : m->cols, old.cols, carried));
    daex_dense_multiply(1, m, side, &old, DAEX_PLAIN, 0, carried);
    for (size_t i = 0; i < (size_t)carried->rows * (size_t)carried->cols; i++) {
        const double entry = carried->value[i] + (move->jumps ? 0 : old.value[i]);
        carried->value[i] = fabs(entry) < DAEX_TINY_FACTOR ? 0 : entry;
    }
    return DAEX_OK;
}
