/* The matrix exponential against closed forms. */
#include "linalg/expm.h"
#include "support/support.h"

#define AT(m, i, j) daex_dense_column(&(m), j)[i]

static void rotates_in_any_units(void **state)
{
    (void)state;
    const double units[] = {1, 1e-12, 3e9}, angles[] = {1e-20, 0.3, 7, 1000};
    for (int u = 0; u < DAEX_LENGTH(units); u++) {
        for (int k = 0; k < DAEX_LENGTH(angles); k++) {
            const double t = angles[k], tolerance = 1e-15 * fmax(t, 1e-20) * 4;
            double a[] = {0, -1 / units[u], units[u], 0};
            DAEX_AUTO(daex_dense) d = {0};
            assert_ok(daex_expm_minus_identity(test_context(), &(daex_dense){2, 2, a}, t, &d));
            assert_near(AT(d, 0, 0), -2 * pow(sin(t / 2), 2), tolerance);
            assert_near(AT(d, 0, 1) / units[u], sin(t), tolerance);
            assert_near(AT(d, 1, 0) * units[u], -sin(t), tolerance);
        }
    }
}

/* x' = -1e4 x + y and y' = -5e18 (y - x): the slow rate is 9999 to 1 part in 1e14. */
static void keeps_the_slow_mode_of_a_stiff_system(void **state)
{
    (void)state;
    double a[] = {-1e4, 5e18, 1, -5e18};
    DAEX_AUTO(daex_dense) e = {0};
    assert_ok(daex_expm(test_context(), &(daex_dense){2, 2, a}, 1e-4, &e));
    assert_near(AT(e, 0, 0), exp(-0.9999), 1e-13);
    assert_near(AT(e, 1, 0), exp(-0.9999), 1e-13);
    assert_near(AT(e, 1, 1), 0, 1e-13);
}

static void sums_a_long_jordan_chain(void **state)
{
    (void)state;
    enum {
        N = 30
    };
    DAEX_AUTO(daex_dense) a = {0}, e = {0};
    assert_ok(daex_dense_zero(test_context(), N, N, &a));
    for (int i = 0; i + 1 < N; i++)
        AT(a, i, i + 1) = 1;
    assert_ok(daex_expm(test_context(), &a, 20, &e));
    for (int j = 0; j < N; j++)
        assert_near(AT(e, 0, j) * tgamma(j + 1) / pow(20, j), 1, 1e-12);
}

static void ladder_reaches_any_part_of_a_step(void **state)
{
    (void)state;
    double a[] = {0, -50, 0, 50, 0, 0, 0, 0, -1e9};
    DAEX_AUTO(daex_dyadic_expm) ladder = {0};
    assert_ok(daex_dyadic_expm_build(test_context(), &(daex_dense){3, 3, a}, 0.7, &ladder));
    const double times[] = {0, 1e-13, 2e-9, 0.123456789, 0.35, 0.7, 0.7000001};
    for (int k = 0; k < DAEX_LENGTH(times); k++) {
        double x[] = {0, 1, 1};
        daex_dyadic_expm_advance(&ladder, times[k], x);
        assert_near(x[0], sin(50 * times[k]), 1e-13);
        assert_near(x[2], exp(-1e9 * times[k]), 1e-14);
    }
}

static void large_ladder_skips_rungs(void **state)
{
    (void)state;
    enum {
        N = 520
    };
    DAEX_AUTO(daex_dense) a = {0};
    DAEX_AUTO(daex_dyadic_expm) ladder = {0};
    double x[N];
    assert_ok(daex_dense_zero(test_context(), N, N, &a));
    for (int i = 0; i < N; i++) {
        AT(a, i, i) = -pow(1e19, (double)i / (N - 1));
        x[i] = 1;
    }
    assert_ok(daex_dyadic_expm_build(test_context(), &a, 1, &ladder));
    assert_true(ladder.stride > 1);
    daex_dyadic_expm_advance(&ladder, 3.3e-7, x);
    for (int i = 0; i < N; i++)
        assert_near(x[i], exp(3.3e-7 * AT(a, i, i)), 1e-14);
}

static void handles_nothing_and_overflow(void **state)
{
    (void)state;
    double a = 1000;
    DAEX_AUTO(daex_dense) empty = {0}, huge = {0};
    assert_ok(daex_expm(test_context(), &(daex_dense){0, 0, &a}, 1, &empty));
    assert_int_equal(empty.rows, 0);
    assert_int_equal(daex_expm(test_context(), &(daex_dense){1, 1, &a}, 1, &huge), DAEX_LIMIT);
    assert_contains(test_error()->text, "overflows");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rotates_in_any_units),
        cmocka_unit_test(keeps_the_slow_mode_of_a_stiff_system),
        cmocka_unit_test(sums_a_long_jordan_chain),
        cmocka_unit_test(ladder_reaches_any_part_of_a_step),
        cmocka_unit_test(large_ladder_skips_rungs),
        cmocka_unit_test(handles_nothing_and_overflow),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
