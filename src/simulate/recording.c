#include "simulate/recording.h"

#include "base/memory.h"
#include "base/suggest.h"

#include <string.h>

void daex_recording_clear(daex_recording *recording)
{
    daex_names_clear(&recording->names);
    daex_sparse_clear(&recording->columns);
    free(recording->name_list);
    free(recording->time);
    free(recording->values);
    *recording = (daex_recording){0};
}

void daex_recording_init(const daex_model *model, daex_recording *recording)
{
    *recording =
        (daex_recording){.model = model, .columns.cols = daex_symbol_count(&model->symbols) + 1};
}

daex_status daex_recording_add_name(daex_context *ctx, daex_recording *recording, const char *name)
{
    const daex_symbols *symbols = &recording->model->symbols;
    if (daex_names_find(&recording->names, name, strlen(name)) >= 0)
        return DAEX_OK;
    bool found;
    DAEX_TRY(daex_symbols_push_name(ctx, symbols, name, &recording->columns, &found));
    if (found)
        return daex_names_add(ctx, &recording->names, name, strlen(name));

    daex_suggestion suggestion = {.word = name, .length = strlen(name)};
    daex_suggest_all(&suggestion, &symbols->outputs);
    daex_suggest_all(&suggestion, &symbols->variables);
    daex_suggest_all(&suggestion, &symbols->inputs);
    return DAEX_FAIL_AT(ctx, DAEX_BAD_INPUT, recording->model->dae->place,
                        "no output, variable or input is named %s" DAEX_HINT "%s", name,
                        suggestion.hint);
}

daex_status daex_recording_add_names(daex_context *ctx, daex_recording *recording,
                                     const daex_names *names)
{
    for (int i = 0; i < names->count; i++)
        DAEX_TRY(daex_recording_add_name(ctx, recording, daex_names_at(names, i)));
    return DAEX_OK;
}

daex_status daex_recording_add_symbol(daex_context *ctx, daex_recording *recording, int symbol)
{
    DAEX_TRY(daex_sparse_add_unit_row(ctx, &recording->columns, symbol));
    return daex_names_add_symbol(ctx, &recording->names, &recording->model->symbols, symbol);
}

daex_status daex_recording_reserve(daex_context *ctx, daex_recording *recording, int rows)
{
    const int columns = recording->names.count;
    DAEX_TRY(daex_names_list(ctx, &recording->names, &recording->name_list));
    DAEX_TRY(DAEX_NEW(ctx, recording->time, rows));
    DAEX_TRY(DAEX_NEW(ctx, recording->values, (size_t)rows * (size_t)columns));
    recording->trajectory = (daex_trajectory){rows,
                                              columns,
                                              recording->name_list,
                                              recording->time,
                                              recording->values,
                                              DAEX_METHOD_SPARSE};
    return DAEX_OK;
}

const double *daex_recording_set(daex_recording *recording, int row, double time,
                                 const double *values)
{
    double *entries = recording->values + (size_t)row * (size_t)recording->names.count;
    recording->time[row] = time;
    memset(entries, 0, (size_t)recording->names.count * sizeof *entries);
    daex_sparse_apply(&recording->columns, 1, values, entries);
    return entries;
}
