/* What a generated file says about itself. Whatever the user is told is in the file too. */
#ifndef DAEX_WRITE_ADAPT_NOTES_H
#define DAEX_WRITE_ADAPT_NOTES_H

#include "base/digits.h"
#include "decouple/system.h"

typedef enum daex_note_kind {
    DAEX_REMARK, /* for the file only */
    DAEX_NOTICE,
    DAEX_CAUTION,
    DAEX_ENLARGED, /* a caution that a set was over-approximated */
} daex_note_kind;

typedef struct daex_notes {
    daex_names lines; /* valid UTF-8 with no control character */
    bool enlarged;
} daex_notes;

void daex_notes_clear(daex_notes *notes);

/* The opening lines: where the file came from, and whether the model is an approximation. */
daex_status daex_notes_begin(daex_context *ctx, daex_notes *notes, const daex_system *system);

/* Says that the start is the one that daex_initial_set_at_equilibrium found. */
daex_status daex_notes_add_equilibrium(daex_context *ctx, daex_notes *notes);

/* A hint is told to the user and left out of the file. */
daex_status daex_notes_add(daex_context *ctx, daex_notes *notes, daex_note_kind kind,
                           daex_place place, const char *format, ...) DAEX_PRINTF(5, 6);

#endif
