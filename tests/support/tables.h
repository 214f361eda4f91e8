/* Runs `daex simulate` and reads its table. */
#ifndef TESTS_SUPPORT_TABLES_H
#define TESTS_SUPPORT_TABLES_H

#include "support/support.h"

enum {
    TABLE_ROWS = 1100,
    TABLE_COLUMNS = 64
};

/* Column 0 is the time. */
typedef struct simulated {
    int rows, columns;
    double value[TABLE_ROWS][TABLE_COLUMNS];
} simulated;

void simulate_into(simulated *table, const char *arguments);
/* The command must end with status 2 and say both things. */
void assert_refused(const char *arguments, const char *one, const char *other);

#endif
