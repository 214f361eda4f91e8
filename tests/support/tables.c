#include "support/tables.h"

void simulate_into(simulated *table, const char *arguments)
{
    const outcome run = run_daex("simulate %s -o table.csv", arguments);
    if (run.status != 0)
        fail_msg("%s", run.err);
    const char *text = read_file(scratch("table.csv"));
    require(text);
    table->rows = 0;
    for (char *at = strchr(text, '\n'); at && at[1]; table->rows++) {
        require(table->rows < TABLE_ROWS);
        table->columns = 0;
        do {
            require(table->columns < TABLE_COLUMNS);
            table->value[table->rows][table->columns++] = strtod(at + 1, &at);
        } while (*at == ',');
    }
    assert_true(table->rows > 1);
}

void assert_refused(const char *arguments, const char *one, const char *other)
{
    const outcome run = run_daex("%s", arguments);
    assert_contains(run.err, one);
    assert_contains(run.err, other);
    assert_int_equal(run.status, 2);
}
