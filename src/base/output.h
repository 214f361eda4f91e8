/* A group of output files that appear together or not at all.
 *
 * Each is written to a file with no name, and gets its name only in daex_outputs_commit. An error,
 * a full disk or a killed process therefore leaves older files whole and nothing stray. */
#ifndef DAEX_BASE_OUTPUT_H
#define DAEX_BASE_OUTPUT_H

#include "base/context.h"
#include "base/path.h"

#include <stdio.h>

typedef struct daex_output daex_output;

typedef struct daex_outputs {
    daex_output *files;
    int count;
    size_t capacity;
} daex_outputs;

enum {
    DAEX_ALIAS_SIZE = 32
};

/* Discards whatever was not committed. */
void daex_outputs_clear(daex_outputs *outputs);

/* The group owns the stream. Write errors need no checks: the commit reports them. */
daex_status daex_outputs_open(daex_context *ctx, daex_outputs *outputs, const char *path,
                              FILE **stream);
/* A path by which a library that wants one can open the stream's file. */
void daex_output_alias(FILE *stream, char alias[DAEX_ALIAS_SIZE]);

daex_status daex_outputs_commit(daex_context *ctx, daex_outputs *outputs);

/* Sets *sibling to `path` with its extension, if any, replaced by `ending`, such as "-hot.cfg". */
daex_status daex_path_with_ending(daex_context *ctx, const char *path, const char *ending,
                                  char **sibling);

#endif
