#include "support/stated.h"

static daex_model *model;
static daex_system *decoupled;
static daex_check_result *result;

const daex_system *stated_system(const char *text)
{
    daex_check_result_free(result);
    daex_system_free(decoupled);
    daex_model_free(model);
    result = NULL;
    decoupled = NULL;
    model = NULL;
    assert_ok(daex_model_read(test_context(), write_file("stated.dae", text), NULL, &model));
    assert_ok(daex_decouple(test_context(), model, NULL, &decoupled));
    return decoupled;
}

const daex_check_result *stated_check(const char *text)
{
    const daex_system *system = stated_system(text);
    if (daex_check(test_context(), system, NULL, &result) != DAEX_OK) {
        fail_msg("%s\n%s", test_error()->text, text);
        abort();
    }
    return result;
}

const daex_named_range *range_named(const daex_named_range *ranges, int count, const char *name)
{
    for (int k = 0; k < count; k++)
        if (strcmp(ranges[k].name, name) == 0)
            return &ranges[k];
    fail_msg("no range for %s", name);
    abort();
}

int seeded_cases(int usual)
{
    const char *cases = getenv("DAEX_CASES");
    return cases ? atoi(cases) : usual;
}
