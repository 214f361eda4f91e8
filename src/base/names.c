#include "base/names.h"

#include "base/memory.h"

#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

void daex_names_clear(daex_names *names)
{
    free(names->text);
    free(names->offset);
    free(names->slot);
    *names = (daex_names){0};
}

/* The slot that holds this name, or the empty one where it belongs.
 *
 * The hash is FNV-1a of all but two last digits, which are added to it. Numbered names thus lie in
 * neighbouring slots, a hundred at a time, and large models do not miss the cache on each. */
static int *slot_of(const daex_names *names, const char *name, size_t length)
{
    size_t stem = length, tail = 0;
    for (size_t weight = 1;
         weight < 100 && stem > 0 && name[stem - 1] >= '0' && name[stem - 1] <= '9'; weight *= 10)
        tail += weight * (size_t)(name[--stem] - '0');
    uint64_t hash = 0xCBF29CE484222325U + length;
    for (size_t i = 0; i < stem; i++)
        hash = (hash ^ (unsigned char)name[i]) * 0x100000001B3U;
    hash = (hash ^ (hash >> 32)) * 0x9E3779B97F4A7C15U;
    const size_t stride = (hash >> 8) | 1;
    for (size_t at = (hash >> 32) + tail;; at += stride) {
        int *slot = &names->slot[at & (names->slots - 1)];
        if (!*slot)
            return slot;
        const char *known = daex_names_at(names, *slot - 1);
        if (strncmp(known, name, length) == 0 && known[length] == '\0')
            return slot;
    }
}

static void enter(daex_names *names, int index)
{
    const char *name = daex_names_at(names, index);
    int *slot = slot_of(names, name, strlen(name));
    if (!*slot)
        *slot = index + 1;
}

/* Room for one more name, to be written at text + length. */
static daex_status reserve(daex_context *ctx, daex_names *names, size_t length)
{
    DAEX_TRY(DAEX_RESERVE(ctx, names->text, names->text_capacity, names->length + length + 1));
    DAEX_TRY(DAEX_RESERVE(ctx, names->offset, names->offset_capacity, (size_t)names->count + 1));
    if (2 * (size_t)names->count < names->slots)
        return DAEX_OK;
    const size_t slots = names->slots ? 4 * names->slots : 16;
    int *slot = NULL;
    DAEX_TRY(DAEX_NEW(ctx, slot, slots));
    free(names->slot);
    names->slot = slot;
    names->slots = slots;
    for (int i = 0; i < names->count; i++)
        enter(names, i);
    return DAEX_OK;
}

static void commit(daex_names *names, size_t length)
{
    names->text[names->length + length] = '\0';
    names->offset[names->count] = names->length;
    names->length += length + 1;
    enter(names, names->count++);
}

daex_status daex_names_add(daex_context *ctx, daex_names *names, const char *name, size_t length)
{
    DAEX_TRY(reserve(ctx, names, length));
    memcpy(names->text + names->length, name, length);
    commit(names, length);
    return DAEX_OK;
}

daex_status daex_names_addf(daex_context *ctx, daex_names *names, const char *format, ...)
{
    char brief[128];
    va_list arguments;
    va_start(arguments, format);
    const int length = vsnprintf(brief, sizeof brief, format, arguments);
    va_end(arguments);
    if (length < 0)
        return daex_no_memory(ctx);
    if ((size_t)length < sizeof brief)
        return daex_names_add(ctx, names, brief, (size_t)length);

    DAEX_OWNED char *name = NULL;
    DAEX_TRY(DAEX_NEW(ctx, name, (size_t)length + 1));
    va_start(arguments, format);
    vsnprintf(name, (size_t)length + 1, format, arguments);
    va_end(arguments);
    return daex_names_add(ctx, names, name, (size_t)length);
}

daex_status daex_names_add_all(daex_context *ctx, daex_names *names, const daex_names *more)
{
    for (int i = 0; i < more->count; i++) {
        const char *name = daex_names_at(more, i);
        DAEX_TRY(daex_names_add(ctx, names, name, strlen(name)));
    }
    return DAEX_OK;
}

int daex_names_find(const daex_names *names, const char *name, size_t length)
{
    return names->slots ? *slot_of(names, name, length) - 1 : -1;
}

daex_status daex_names_list(daex_context *ctx, const daex_names *names, const char ***list)
{
    DAEX_TRY(DAEX_NEW(ctx, *list, names->count));
    for (int k = 0; k < names->count; k++)
        (*list)[k] = daex_names_at(names, k);
    return DAEX_OK;
}
