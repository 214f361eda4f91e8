/* A file being written from one of templates/, in which {{name}} stands for a field. */
#ifndef DAEX_WRITE_PRINT_TEMPLATE_H
#define DAEX_WRITE_PRINT_TEMPLATE_H

#include "write/print/job.h"
#include "write/print/notation.h"

/* A writer whose fields need more embeds this as the first member of a struct of its own. */
typedef struct daex_template daex_template;

typedef struct daex_template_field {
    const char *name; /* NULL ends a list */
    daex_status (*write)(daex_template *out);
    bool required; /* the file would mean something else without it */
} daex_template_field;

struct daex_template {
    daex_job *job;
    const daex_template_field *fields;
    daex_notation notation;
    int first_set, end_set; /* the unsafe sets of this file */
    daex_text text;         /* fields append to this; it is sent on in good time */
    /* Sends bytes on. NULL sends them straight to the stream. */
    daex_status (*send)(daex_template *out, const char *bytes, size_t size);

    daex_source source;
    FILE *stream;
    int file;           /* in job->files */
    const char *margin; /* what precedes the current field on its line */
    size_t margin_length;
    int lines; /* that the current field has begun */
};

void daex_template_clear(daex_template *out);

/* Completes the notation with the automaton's names, its constant and its nonlinear terms. */
daex_status daex_template_name_columns(daex_template *out);

/* Adds a file to the job's outputs. */
daex_status daex_template_open(daex_template *out, const char *path);
/* Adds the file of one unsafe set, whose path is the job's with `-NAME` and this extension. A set
 * with no name goes by its position. */
daex_status daex_template_open_for_set(daex_template *out, int set, const char *extension);
/* Sets out->source to the template of this name, and checks its fields. */
daex_status daex_template_load(daex_template *out, const char *name);
/* Writes a template, or a part of one. */
daex_status daex_template_fill(daex_template *out, const char *text);
/* Loads and fills. */
daex_status daex_template_write(daex_template *out, const char *name);

/* Sends out->text on. */
daex_status daex_template_flush(daex_template *out);
/* Flushes, then sends these bytes without copying them. */
daex_status daex_template_send(daex_template *out, const char *bytes, size_t size);
/* For a write to out->stream that has just failed. */
daex_status daex_template_fail(const daex_template *out, int cause);

/* Begins a line of a field, and returns out->text. Later lines get the margin of the first. */
daex_text *daex_template_line(daex_template *out);

/* The field {{notes}}: a line for each. */
daex_status daex_template_notes(daex_template *out);
/* The fields {{horizon}} and {{step}} of an automaton. */
daex_status daex_template_horizon(daex_template *out);
daex_status daex_template_step(daex_template *out);

/* ---- rows.c ---- */

/* Row i is written as: name `first + i`, `middle`, its sum, `end`. */
typedef struct daex_row_layout {
    const daex_names *names; /* or NULL for none */
    int first;
    const char *middle, *end;
} daex_row_layout;

/* Writes all rows, on all cores. The margin follows each `end`, which closes a line. */
daex_status daex_template_rows(daex_template *out, const daex_sparse *m, daex_row_layout layout);

#endif
