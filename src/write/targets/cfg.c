/* SpaceEx's configuration: OUT.cfg forbids every unsafe set, and OUT-NAME.cfg one of them. */
#include "base/memory.h"
#include "base/number.h"
#include "write/targets/formula.h"
#include "write/targets/targets.h"

#include <math.h>
#include <string.h>

enum {
    MOST_SHOWN = 40 /* output variables */
};

typedef struct cfg_page {
    daex_page page;
    daex_notation notation;
    int first, end; /* the unsafe sets of this file */
} cfg_page;

static void cfg_page_clear(cfg_page *self)
{
    daex_page_clear(&self->page);
    daex_notation_clear(&self->notation);
}

static daex_status add_set(cfg_page *self, const daex_constraints *set, int *count)
{
    for (int i = 0; i < set->matrix.rows; i++) {
        daex_add_bounds(&self->page.text, &self->notation, set, i, " & ", count);
        DAEX_TRY(daex_page_flush(&self->page));
    }
    return DAEX_OK;
}

static daex_status write_initially(daex_page *page)
{
    cfg_page *self = (cfg_page *)page;
    const daex_automaton *a = page->job->automaton;
    const daex_sparse *bounds = &a->bounds.matrix;
    int count = 0;
    DAEX_TRY(add_set(self, &a->initial, &count));
    daex_text_addf(&page->text, "%s" DAEX_CLOCK " == 0", count++ ? " & " : "");
    /* CORA takes its input set from here, and not from the invariant. */
    for (int i = 0; i < bounds->rows && a->dialect->target == DAEX_TO_CORA; i++) {
        const int column = bounds->column[bounds->start[i]];
        if (column >= a->states && a->input[column - a->states].in_flow)
            daex_add_bounds(&page->text, &self->notation, &a->bounds, i, " & ", &count);
    }
    return DAEX_OK;
}

/* The clock is never negative, which gives every target a way to say "always" and "never". */
static daex_status write_forbidden(daex_page *page)
{
    cfg_page *self = (cfg_page *)page;
    const daex_automaton *a = page->job->automaton;
    int sets = 0;
    for (int k = self->first; k < self->end; k++) {
        if (daex_is_impossible(&a->forbidden[k]))
            continue;
        int count = 0;
        daex_text_add(&page->text, sets++ ? " | " : "");
        DAEX_TRY(add_set(self, &a->forbidden[k], &count));
        daex_text_add(&page->text, count ? "" : DAEX_CLOCK " >= 0");
    }
    if (!sets && (self->first < self->end || a->dialect->target == DAEX_TO_CORA))
        daex_text_add(&page->text, DAEX_CLOCK " <= -1");
    return DAEX_OK;
}

/* SpaceEx bounds the reachable set in these directions only. With the axes alone it could not
 * prove x + y <= 1 of a thin diagonal set, so the normals of the unsafe sets join them. */
static daex_status write_directions(daex_page *page)
{
    const cfg_page *self = (cfg_page *)page;
    const daex_automaton *a = page->job->automaton;
    int normals = 0;
    for (int k = self->first; k < self->end && a->dialect->target == DAEX_TO_SPACEEX; k++)
        for (int i = 0; i < a->forbidden[k].matrix.rows; i++)
            if (daex_sparse_row_size(&a->forbidden[k].matrix, i) > 1) {
                daex_text_add(&page->text, normals++ ? "" : "{");
                daex_add_sum(&page->text, &self->notation, &a->forbidden[k].matrix, i);
                daex_text_add(&page->text, " == 0 & ");
            }
    for (int j = 0; j < a->states && normals; j++)
        daex_text_addf(&page->text, "%s == 0 & ", daex_automaton_name(a, j));
    daex_text_add(&page->text, normals ? DAEX_CLOCK " == 0}" : "box");
    return DAEX_OK;
}

static bool is_output(const daex_automaton *a, int index)
{
    const char *name =
        index < a->size ? daex_automaton_name(a, index) : a->subject[index - a->size].name;
    return daex_names_find(&a->model->symbols.outputs, name, strlen(name)) >= 0;
}

/* The outputs come first. With a free input, SpaceEx has no bounds on the left side of an equality
 * and crashes if it is asked for them. */
static daex_status write_shown(daex_page *page)
{
    const daex_automaton *a = page->job->automaton;
    const int end = a->augmented.exosystem.free || a->dialect->target != DAEX_TO_SPACEEX
                        ? a->states
                        : a->names.count;
    int shown = 0;
    daex_text_add(&page->text, DAEX_CLOCK);
    for (int pass = 0; pass < 2; pass++)
        for (int j = 0; j < end && shown < MOST_SHOWN; j++)
            if (is_output(a, j) == (pass == 0)) {
                daex_text_addf(&page->text, ", %s", daex_automaton_name(a, j));
                shown++;
            }
    daex_text_add(&page->text, shown ? "" : ", " DAEX_CLOCK); /* a plot needs two */
    return DAEX_OK;
}

static double least_size(const daex_constraints *set, double least)
{
    for (int i = 0; i < set->matrix.rows; i++) {
        const double size = fmax(fabs(set->bound[i].lower), fabs(set->bound[i].upper));
        if (size > 0 && daex_sparse_row_size(&set->matrix, i) == 1)
            least = fmin(least, size);
    }
    return least;
}

/* SpaceEx takes less than this for zero, be it a time or the range of an input. */
static daex_status write_tolerance(daex_page *page)
{
    const daex_automaton *a = page->job->automaton;
    const double least = least_size(&a->bounds, least_size(&a->initial, a->step));
    daex_text_addf(&page->text, "1.0e%d", (int)fmax(-300, fmin(-15, floor(log10(least)) - 6)));
    return DAEX_OK;
}

static daex_status write_file(cfg_page *self, const char *path, int first, int end)
{
    self->first = first;
    self->end = end;
    DAEX_TRY(daex_page_open(&self->page, path));
    return daex_page_write(&self->page, "spaceex.cfg");
}

daex_status daex_write_cfg(daex_job *job)
{
    static const daex_field fields[] = {
        {"initially", write_initially, true},
        {"forbidden", write_forbidden, true},
        {"directions", write_directions, false},
        {"step", daex_page_step, false},
        {"horizon", daex_page_horizon, false},
        {"shown", write_shown, false},
        {"tolerance", write_tolerance, false},
        {"notes", daex_page_notes, true},
        {0},
    };
    const daex_automaton *a = job->automaton;
    DAEX_AUTO(cfg_page) self = {
        .page = {.job = job, .fields = fields},
        .notation = {.grouped = true, .at_least = " >= ", .at_most = " <= ", .equals = " == "},
    };
    const daex_names *names = &a->model->spec.unsafe_names;
    DAEX_OWNED char *path = NULL;
    DAEX_TRY(daex_notation_of(job->ctx, &self.notation, a));
    DAEX_TRY(daex_path_with_ending(job->ctx, job->path, ".cfg", &path));
    DAEX_TRY(write_file(&self, path, 0, names->count));
    for (int k = 0; k < names->count; k++) {
        DAEX_OWNED char *own = NULL;
        if (!*daex_names_at(names, k))
            continue;
        DAEX_TRY(daex_path_for_unsafe_set(job, a->model, k, ".cfg", &own));
        DAEX_TRY(write_file(&self, own, k, k + 1));
    }
    return DAEX_OK;
}
