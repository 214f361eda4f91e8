/* Finding repeated rows: the rows that were entered with a hash, latest first. */
#ifndef DAEX_REDUCE_ROW_TABLE_H
#define DAEX_REDUCE_ROW_TABLE_H

#include "base/memory.h"

#include <stdint.h>
#include <string.h>

typedef struct daex_row_table {
    int *head, *next; /* a row + 1, or 0 */
    uint64_t mask;
} daex_row_table;

static inline void daex_row_table_clear(daex_row_table *table)
{
    free(table->head);
    free(table->next);
    *table = (daex_row_table){0};
}

static inline daex_status daex_row_table_init(daex_context *ctx, daex_row_table *table, int rows)
{
    while (table->mask < (uint64_t)rows)
        table->mask = 2 * table->mask + 1;
    DAEX_TRY(DAEX_NEW(ctx, table->head, table->mask + 1));
    return DAEX_NEW(ctx, table->next, rows);
}

static inline void daex_row_table_enter(daex_row_table *table, uint64_t hash, int row)
{
    table->next[row] = table->head[hash & table->mask];
    table->head[hash & table->mask] = row + 1;
}

/* Each returns -1 at the end. A row found may have another hash. */
static inline int daex_row_table_first(const daex_row_table *table, uint64_t hash)
{
    return table->head[hash & table->mask] - 1;
}

static inline int daex_row_table_next(const daex_row_table *table, int row)
{
    return table->next[row] - 1;
}

/* Adds an entry to a hash, with its value rounded to 32 bits: near values mostly hash alike. */
static inline uint64_t daex_hash_entry(uint64_t hash, int column, double value)
{
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    hash = (hash ^ (uint64_t)column) * 0x9E3779B97F4A7C15U;
    hash = (hash ^ (hash >> 32) ^ ((bits + (1U << 19)) >> 20)) * 0xBF58476D1CE4E5B9U;
    return hash ^ (hash >> 32);
}

#endif
