/* An ordered list of strings, with look-up by hash. */
#ifndef DAEX_BASE_NAMES_H
#define DAEX_BASE_NAMES_H

#include "base/context.h"

typedef struct daex_names {
    int count;
    char *text;     /* the names, each ending in NUL */
    size_t *offset; /* of each name in text */
    int *slot;      /* open addressing: a name's index + 1, or 0 */
    size_t length, text_capacity, offset_capacity, slots;
} daex_names;

void daex_names_clear(daex_names *names);

/* Appends a name, which gets the index count - 1. It may repeat an earlier one. */
daex_status daex_names_add(daex_context *ctx, daex_names *names, const char *name, size_t length);
daex_status daex_names_addf(daex_context *ctx, daex_names *names, const char *format, ...)
    DAEX_PRINTF(3, 4);
daex_status daex_names_add_all(daex_context *ctx, daex_names *names, const daex_names *more);

/* Sets *list to a new array that points at each name, until the next addition. */
daex_status daex_names_list(daex_context *ctx, const daex_names *names, const char ***list);

/* The first index with this name, or -1. */
int daex_names_find(const daex_names *names, const char *name, size_t length);

/* Valid until the next addition. */
static inline const char *daex_names_at(const daex_names *names, int index)
{
    return names->text + names->offset[index];
}

#endif
