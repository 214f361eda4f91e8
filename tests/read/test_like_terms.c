/* A nonlinear term that is written twice counts as one, and unlike terms stay apart. */
#include "model/model.h"
#include "support/tables.h"

static simulated run;

static int count_terms(const char *first, const char *second)
{
    DAEX_OWNED_MODEL daex_model *model = NULL;
    const char *text = formatted("variable x, y, z\ninput u\ndefine d = sin(x) + y^2\n"
                                 "equation x' = %s\nequation y' = %s\nequation z' = 1\n",
                                 first, second);
    assert_ok(daex_model_read(test_context(), write_file("m.dae", text), NULL, &model));
    return daex_model_count(model, DAEX_NONLINEAR_TERMS);
}

static void like_terms_are_one(void **state)
{
    (void)state;
    static const struct {
        const char *first, *second;
        double ratio;
    } cases[] = {
        {"x*y", "y * x", 1},
        {"x*y*z", "2*z*(y*x)", 2},
        {"x^2", "x*x/4", 0.25},
        {"x^3", "(-2*x)^3", -8},
        {"x*abs(x)", "abs(-3*x)*x", 3},
        {"(x + 3*y)*u", "u*(0.3*y + 0.1*x)", 0.1},
        {"sin(x - y)", "sin(y - x)", -1},
        {"cos(x - y)", "cos(y - x)", 1},
        {"sqrt(x + 1)", "(4 + 4*x)^0.5", 2},
        {"x*y/(z + 1)", "x/(2 + 2*z)*y", 0.5},
        {"exp(d)", "exp(y*y + sin(x))", 1},
    };
    for (int k = 0; k < DAEX_LENGTH(cases); k++) {
        DAEX_OWNED_MODEL daex_model *model = NULL;
        assert_int_equal(count_terms(cases[k].first, cases[k].second), 1);
        assert_ok(daex_model_read(test_context(), scratch("m.dae"), NULL, &model));
        const daex_sparse *weights = &model->dae->terms.weights;
        assert_near(daex_sparse_at(weights, 1, 0) / daex_sparse_at(weights, 0, 0), cases[k].ratio,
                    1e-15);
    }
    assert_int_equal(count_terms("d", "y^2 + sin(x)"), 2);
    assert_int_equal(count_terms("x*y - y*x", "1"), 0);
}

static void unlike_terms_are_two(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"x/y", "y/x"},          {"x^y", "y^x"},
        {"x^y", "(2*x)^y"},      {"sin(x)", "sin(2*x)"},
        {"sin(x)", "cos(x)"},    {"exp(x)", "exp(-x)"},
        {"sqrt(x)", "sqrt(-x)"}, {"x*abs(x)", "x^2"},
        {"x*y*y/y", "x*y"},      {"x*(y + 1)", "x*(y - 1)"},
        {"x^2*y", "x*y^2"},      {"x*(y + z)", "x*(y + 1.000000000001*z)"},
        {"2^x", "3^x"},          {"(x + y)*z", "(x + z)*y"},
    };
    for (int k = 0; k < DAEX_LENGTH(cases); k++)
        assert_int_equal(count_terms(cases[k][0], cases[k][1]), 2);
}

/* The term cancels in the constraint a = b, so nothing needs its derivative. a = 1 / (1 + t). */
static void a_term_cancels_between_equations(void **state)
{
    (void)state;
    write_file("m.dae", "variable a, b, f, w\nequation a' = f - 2*a^2\nequation b' = -f\n"
                        "equation a = w + 3*a*abs(a)\nequation b = w + abs(a) * a*3\n"
                        "initial a = 1\nhorizon 2\nstep 0.5\n");
    simulate_into(&run, "m.dae");
    for (int i = 0; i < run.rows; i++) {
        const double a = 1 / (1 + run.value[i][0]);
        assert_near(run.value[i][2], a, 1e-6);
        assert_near(run.value[i][4], a - 3 * a * a, 1e-6);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(like_terms_are_one),
        cmocka_unit_test(unlike_terms_are_two),
        cmocka_unit_test(a_term_cancels_between_equations),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
