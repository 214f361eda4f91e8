/* Edit distance with transpositions, ignoring the case of ASCII letters. */
#include "base/suggest.h"

#include "base/text.h"

#include <stdio.h>
#include <string.h>

enum {
    LONGEST = 64
};

static int least(int a, int b)
{
    return a < b ? a : b;
}

static int edit_distance(const char *a, int m, const char *b, int n)
{
    int rows[3][LONGEST + 1] = {{0}};
    for (int j = 0; j <= n; j++)
        rows[0][j] = j;
    for (int i = 1; i <= m; i++) {
        int *row = rows[i % 3];
        const int *above = rows[(i + 2) % 3], *older = rows[(i + 1) % 3];
        row[0] = i;
        for (int j = 1; j <= n; j++) {
            const int change =
                above[j - 1] + (daex_lower_case(a[i - 1]) != daex_lower_case(b[j - 1]));
            row[j] = least(change, least(above[j], row[j - 1]) + 1);
            if (i > 1 && j > 1 && daex_lower_case(a[i - 1]) == daex_lower_case(b[j - 2]) &&
                daex_lower_case(a[i - 2]) == daex_lower_case(b[j - 1]))
                row[j] = least(row[j], older[j - 2] + 1);
        }
    }
    return rows[m % 3][n];
}

void daex_suggest(daex_suggestion *suggestion, const char *candidate)
{
    const size_t length = strlen(candidate);
    if (length > LONGEST || suggestion->length > LONGEST || length == 0)
        return;
    const int m = (int)suggestion->length, n = (int)length;
    const int allowed = suggestion->hint[0] ? suggestion->distance - 1 : least((m + 1) / 3, 3);
    if (m - n > allowed || n - m > allowed)
        return;
    const int distance = edit_distance(suggestion->word, m, candidate, n);
    if (distance <= allowed) {
        suggestion->distance = distance;
        snprintf(suggestion->hint, sizeof suggestion->hint, "did you mean %s?", candidate);
    }
}

void daex_suggest_all(daex_suggestion *suggestion, const daex_names *candidates)
{
    for (int i = 0; i < candidates->count; i++)
        daex_suggest(suggestion, daex_names_at(candidates, i));
}

const char *daex_suggestion_or(const daex_suggestion *suggestion, const char *otherwise)
{
    return suggestion->hint[0] ? suggestion->hint : otherwise;
}
