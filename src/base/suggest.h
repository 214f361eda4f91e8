/* "Did you mean": the known word that is nearest to a mistyped one. */
#ifndef DAEX_BASE_SUGGEST_H
#define DAEX_BASE_SUGGEST_H

#include "base/names.h"

enum {
    DAEX_SUGGESTION_SIZE = 96
};

/* Start from {.word = ..., .length = ...}, offer the candidates, then print `hint`. */
typedef struct daex_suggestion {
    const char *word;
    size_t length;
    int distance;
    char hint[DAEX_SUGGESTION_SIZE]; /* "did you mean NAME?", or empty if nothing was near */
} daex_suggestion;

void daex_suggest(daex_suggestion *suggestion, const char *candidate);
void daex_suggest_all(daex_suggestion *suggestion, const daex_names *candidates);

/* The hint, or `otherwise` if there is none. */
const char *daex_suggestion_or(const daex_suggestion *suggestion, const char *otherwise);

#endif
