/* The header is the last line before the numbers that names an input, and it gives the delimiter.
 * Whatever stands above it, such as a title, is skipped. */
#include "read/csv.h"

#include "base/memory.h"
#include "read/fields.h"
#include "read/text.h"

#include <math.h>
#include <string.h>

static const char DELIMITERS[] = ";\t|, ";

/* What a column holds, if not an input. */
enum {
    IGNORED = -1,
    TIME = -2,
};

typedef struct daex_csv {
    const daex_source *source;
    const daex_names *inputs;
    daex_drive *drive;
    char delimiter;
    int columns;
    int *role; /* of each column */
    size_t role_capacity;
    size_t *capacity; /* of each drive's numbers */
    double *cell;     /* of the row being read */
    daex_marks marks;
} daex_csv;

static void daex_csv_clear(daex_csv *csv)
{
    free(csv->role);
    free(csv->capacity);
    free(csv->cell);
}

#define FAIL(ctx, csv, at, ...)                                                                    \
    DAEX_FAIL_AT(ctx, DAEX_BAD_INPUT, daex_source_place((csv)->source, at), __VA_ARGS__)

/* Such as #N/A or #DIV/0!, with more fields after it. */
static bool is_spreadsheet_error(const char *at)
{
    const size_t length = strspn(at, "#ABCDEFGHIJKLMNOPQRSTUVWXYZ/0!?");
    return *at == '#' && length > 2 && at[length] && strchr(",;\t|\"", at[length]);
}

/* Whether a line is blank or a comment. A # or % after a delimiter is part of a cell. */
static bool is_empty(const char *line)
{
    const char *first = line + strspn(line, " \"");
    if (*first == '#' || *first == '%')
        return !is_spreadsheet_error(first);
    return strchr("\n", line[strspn(line, " \t,;|\"")]);
}

/* A header may be written as a comment. */
static const char *uncommented(const char *line)
{
    return *line == '#' || *line == '%' ? line + 1 : line;
}

/* Splits a heading such as "u [V]" into the name and the unit. */
static daex_span split_unit(daex_span *name)
{
    const char *end = name->text + name->length, *open = name->text;
    while (open < end && *open != '(' && *open != '[')
        open++;
    if (open == end || (end[-1] != ')' && end[-1] != ']'))
        return (daex_span){end, 0};
    name->length = (size_t)(open - name->text);
    while (name->length && name->text[name->length - 1] == ' ')
        name->length--;
    return (daex_span){open + 1, (size_t)(end - open - 2)};
}

/* Letter case counts only where it tells two inputs apart. */
static int role_of(const daex_names *inputs, daex_span name)
{
    split_unit(&name);
    int found = daex_names_find(inputs, name.text, name.length), matches = 0;
    if (found >= 0)
        return found;
    if (daex_is_word(name.text, name.length, "t") || daex_is_word(name.text, name.length, "time"))
        return TIME;
    for (int i = 0; i < inputs->count; i++) {
        if (daex_is_word(name.text, name.length, daex_names_at(inputs, i))) {
            found = i;
            matches++;
        }
    }
    return matches == 1 ? found : IGNORED;
}

/* The first delimiter that makes the line a header, or numbers; or 0. */
static char find_delimiter(const daex_csv *csv, const char *line, bool header)
{
    for (const char *delimiter = DELIMITERS; *delimiter; delimiter++) {
        daex_fields fields = daex_fields_of(daex_line_at(line), *delimiter);
        int count = 0, inputs = 0, numbers = 0;
        double value;
        for (daex_span field; daex_fields_next(&fields, &field); count += field.length > 0) {
            inputs += header && role_of(csv->inputs, field) >= 0;
            numbers += !header && daex_span_number(field, &(daex_marks){0}, &value);
        }
        if (count >= 2 && (header ? inputs > 0 : numbers == count))
            return *delimiter;
    }
    return 0;
}

static daex_status add_column(daex_context *ctx, daex_csv *csv, int role)
{
    DAEX_TRY(DAEX_RESERVE(ctx, csv->role, csv->role_capacity, csv->columns + 1));
    csv->role[csv->columns++] = role;
    if (role >= 0)
        csv->drive[role].waveform = DAEX_WAVE_PWL;
    return DAEX_OK;
}

/* Numbers are taken as they stand, so a unit that asks for a factor must not pass unseen. */
static daex_status check_unit(daex_context *ctx, const daex_csv *csv, daex_span heading, int role)
{
    static const char *const seconds[] = {"s", "sec", "secs", "second", "seconds"};
    daex_span name = heading;
    const daex_span unit = split_unit(&name);
    for (int i = 0; role == TIME && i < DAEX_LENGTH(seconds); i++)
        if (daex_is_word(unit.text, unit.length, seconds[i]))
            return DAEX_OK;
    if (unit.length && role == TIME)
        return FAIL(ctx, csv, unit.text,
                    "the times are in \"%.*s\", and the model's unit of time is unknown" DAEX_HINT
                    "give the times in the model's unit, under the heading t",
                    DAEX_SHOWN(unit));
    if (unit.length && role >= 0)
        daex_report(ctx, DAEX_NOTE, (daex_place){csv->source, 0, 0},
                    "the numbers under \"%.*s\" are taken as they stand", DAEX_SHOWN(heading));
    return DAEX_OK;
}

static daex_status read_header(daex_context *ctx, daex_csv *csv, const char *line)
{
    DAEX_AUTO(daex_text) ignored = {0};
    int times = 0, unknown = 0, listed = 0;
    daex_fields fields = daex_fields_of(daex_line_at(line), csv->delimiter);
    for (daex_span field; daex_fields_next(&fields, &field);) {
        const int role = role_of(csv->inputs, field);
        if ((role == TIME && times++) || (role >= 0 && csv->drive[role].waveform))
            return FAIL(ctx, csv, field.text, "a second column for %s",
                        role == TIME ? "the time" : daex_names_at(csv->inputs, role));
        unknown += role == IGNORED && field.length;
        DAEX_TRY(add_column(ctx, csv, role));
    }
    fields = daex_fields_of(daex_line_at(line), csv->delimiter);
    for (int column = 0, named = 0; column < csv->columns; column++) {
        daex_span field;
        daex_fields_next(&fields, &field);
        if (!times && unknown == 1 && column == 0 && csv->role[0] == IGNORED && field.length) {
            csv->role[0] = TIME;
            times++;
            daex_report(ctx, DAEX_NOTE, (daex_place){csv->source, 0, 0},
                        "the column \"%.*s\" is taken as the time", DAEX_SHOWN(field));
        }
        DAEX_TRY(check_unit(ctx, csv, field, csv->role[column]));
        char name[64];
        snprintf(name, sizeof name, "%.*s", DAEX_SHOWN(field));
        if (csv->role[column] == IGNORED && field.length)
            daex_text_add_item(&ignored, listed++, unknown, name);
        named = field.length ? column + 1 : named;
        if (column + 1 == csv->columns)
            csv->columns = named;
    }
    if (!times)
        return FAIL(ctx, csv, line, "no column holds the time" DAEX_HINT "give it the heading t");
    if (listed)
        daex_report(ctx, DAEX_WARNING, (daex_place){csv->source, 0, 0},
                    "ignored, since the model has no such input: %s", daex_text_string(&ignored));
    return daex_text_status(ctx, &ignored);
}

static daex_status refuse_header(daex_context *ctx, const daex_csv *csv, const char *line)
{
    DAEX_AUTO(daex_text) names = {0};
    for (int i = 0; i < csv->inputs->count; i++)
        daex_text_add_item(&names, i, csv->inputs->count, daex_names_at(csv->inputs, i));
    return FAIL(ctx, csv, line,
                "no header names an input of the model" DAEX_HINT
                "start with a line such as t,%s; the inputs are %s",
                daex_names_at(csv->inputs, 0), daex_text_string(&names));
}

/* With no header, the columns are the time and then all the inputs in their order. */
static daex_status assume_header(daex_context *ctx, daex_csv *csv, const char *line)
{
    int count = 0;
    daex_fields fields = daex_fields_of(daex_line_at(line), csv->delimiter);
    for (daex_span field; daex_fields_next(&fields, &field);)
        count += field.length > 0;
    if (count != csv->inputs->count + 1)
        return refuse_header(ctx, csv, line);
    DAEX_TRY(add_column(ctx, csv, TIME));
    for (int i = 0; i < csv->inputs->count; i++)
        DAEX_TRY(add_column(ctx, csv, i));
    daex_report(ctx, DAEX_NOTE, (daex_place){csv->source, 0, 0},
                "with no header, the columns are taken as t and the inputs in the model's order");
    return DAEX_OK;
}

/* Sets *body to the line after the header. */
static daex_status find_header(daex_context *ctx, daex_csv *csv, const char **body)
{
    const char *line = csv->source->text, *header = NULL, *words = NULL;
    for (; *line && (is_empty(line) || !find_delimiter(csv, line, false));
         line = daex_line_after(line)) {
        const char delimiter = find_delimiter(csv, uncommented(line), true);
        if (delimiter && (!is_empty(line) || !words)) {
            header = uncommented(line);
            csv->delimiter = delimiter;
        }
        words = is_empty(line) ? words : line;
    }
    *body = header ? daex_line_after(header) : line;
    if (header) /* a header that is a comment may have blanks after its mark */
        return read_header(ctx, csv, header + (csv->delimiter == '\t' ? 0 : strspn(header, " ")));
    if (words || !*line)
        return refuse_header(ctx, csv, words ? words : csv->source->text);
    csv->delimiter = find_delimiter(csv, line, false);
    return assume_header(ctx, csv, line);
}

static daex_status read_cells(daex_context *ctx, daex_csv *csv, const char *line, double *time)
{
    daex_fields fields = daex_fields_of(daex_line_at(line), csv->delimiter);
    int column = 0;
    for (daex_span field; daex_fields_next(&fields, &field); column++) {
        if (column >= csv->columns && field.length)
            return FAIL(ctx, csv, field.text,
                        "this row has more fields than the header's %d" DAEX_HINT
                        "with decimal commas, separate the fields by semicolons",
                        csv->columns);
        if (column >= csv->columns || csv->role[column] == IGNORED)
            continue;
        double *value = csv->role[column] == TIME ? time : &csv->cell[column];
        if (!field.length)
            return FAIL(ctx, csv, field.text, "a number is missing here");
        if (!daex_span_number(field, &csv->marks, value))
            return FAIL(ctx, csv, field.text,
                        "\"%.*s\" is not a finite number" DAEX_HINT
                        "write it as 1234.5 or 1.2e-3, with no unit and no marks between thousands",
                        DAEX_SHOWN(field));
    }
    if (column < csv->columns)
        return FAIL(ctx, csv, fields.end, "this row has %d of the header's %d fields", column,
                    csv->columns);
    return DAEX_OK;
}

static daex_status add_row(daex_context *ctx, daex_csv *csv, double time)
{
    for (int column = 0; column < csv->columns; column++) {
        const int input = csv->role[column];
        if (input < 0)
            continue;
        daex_drive *drive = &csv->drive[input];
        DAEX_TRY(DAEX_RESERVE(ctx, drive->number, csv->capacity[input], drive->count + 2));
        drive->number[drive->count++] = time;
        drive->number[drive->count++] = csv->cell[column];
    }
    return DAEX_OK;
}

daex_status daex_csv_parse(daex_context *ctx, const daex_source *source, const daex_names *inputs,
                           daex_drive *drive)
{
    const daex_place file = {source, 0, 0};
    if (inputs->count == 0)
        return DAEX_FAIL_AT(ctx, DAEX_BAD_INPUT, file, "the model has no inputs for this table");
    DAEX_AUTO(daex_csv) csv = {.source = source, .inputs = inputs, .drive = drive};
    const char *line, *backward = NULL;
    DAEX_TRY(find_header(ctx, &csv, &line));
    DAEX_TRY(DAEX_NEW(ctx, csv.capacity, inputs->count));
    DAEX_TRY(DAEX_NEW(ctx, csv.cell, csv.columns));
    double last = -INFINITY, time = 0;
    for (; *line; line = daex_line_after(line)) {
        if (is_empty(line))
            continue;
        DAEX_TRY(read_cells(ctx, &csv, line, &time));
        DAEX_TRY(add_row(ctx, &csv, time));
        backward = !backward && time < last ? line : backward;
        last = time;
    }
    DAEX_TRY(daex_marks_check(ctx, source, csv.delimiter, &csv.marks));
    if (backward)
        return FAIL(ctx, &csv, backward,
                    "the time goes back here" DAEX_HINT
                    "sort the rows by time; a repeated time is a jump");
    if (last == -INFINITY)
        return DAEX_FAIL_AT(ctx, DAEX_BAD_INPUT, file, "the table has no rows under its header");
    return DAEX_OK;
}
