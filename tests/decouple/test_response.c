/* The accuracy check of the explicit ODE: it is given right forms, and forms that were spoilt. */
#include "decouple/bordered.h"
#include "decouple/system.h"
#include "support/runs.h"

/* The worst error that the check reports after entry (row, row) of Ap has grown by `change`. */
static double error_after(const char *text, double horizon, int row, double change)
{
    const daex_decoupled *system = load_text(text)->decoupled;
    DAEX_AUTO(daex_explicit) form = {0};
    assert_ok(daex_explicit_build(test_context(), system, horizon, &form));
    const int p = daex_sparse_position(&form.Ap, row, row);
    require(p >= 0);
    form.Ap.value[p] += change;
    daex_response_report report;
    assert_ok(daex_response_check(test_context(), system, &form, horizon, &report));
    return fmax(fmax(report.own.error, report.ringing.error), report.inherent.error);
}

/* Over the horizon the slow states dwarf the fast one, and they set the balanced unit of time. */
static const char *slow_beside(int count, double rate)
{
    const char *text = formatted("variable fast\nequation fast' = -%g*fast\n", rate);
    for (int i = 0; i < count; i++)
        text = formatted("%svariable x%d\nequation x%d' = -x%d\n", text, i, i, i);
    return text;
}

static void a_wrong_rate_is_caught_at_every_time_scale(void **state)
{
    (void)state;
    for (int decade = 0; decade <= 7; decade++) {
        const double rate = pow(10, decade);
        for (int count = 20; count <= 220; count += 200) {
            const char *text = slow_beside(count, rate);
            assert_near(error_after(text, 1, 0, 0), 0, 0);
            assert_true(error_after(text, 1, 0, 1e-3 * rate) > 1e-6);
        }
    }
}

/* No real s sees more than 1e-8 of this error, but it changes the amplitude by 0.5 %. */
static void a_wrong_damping_is_caught_however_many_cycles_it_takes(void **state)
{
    (void)state;
    const char *text = "variable p, v\nequation p' = 5e5*v\nequation v' = -5e5*p - v\n";
    assert_near(error_after(text, 1, 1, 0), 0, 0);
    assert_true(error_after(text, 1, 1, 1e-2) > 1e-3);
}

static void a_mode_that_grows_in_the_form_alone_is_caught(void **state)
{
    (void)state;
    assert_true(error_after(slow_beside(20, 1e18), 1, 0, 2e18) > 0.1);
}

/* The sum a + b + c is conserved but for the last bits, which matter only after some 1e16. */
static void only_the_horizon_that_is_analysed_counts(void **state)
{
    (void)state;
    write_file("conserved.dae", "variable a, b, c\ninput u\n"
                                "equation a' = -0.3*a + 0.1*b + 0.2*c + u\n"
                                "equation b' = 0.1*a - 0.3*b + 0.7*c\n"
                                "equation c' = 0.2*a + 0.2*b - 0.9*c\n"
                                "drive u = 1\ninitial a = 0, b = 0, c = 0\n");
    const outcome brief = run_daex("simulate conserved.dae --horizon 10 -o run.csv");
    assert_int_equal(brief.status, 0);
    assert_null(strstr(brief.err, "warning"));
    assert_null(strstr(brief.err, "ill-conditioned"));
    assert_contains(run_daex("simulate conserved.dae --horizon 1e13 -o run.csv").err,
                    "ill-conditioned");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_wrong_rate_is_caught_at_every_time_scale),
        cmocka_unit_test(a_wrong_damping_is_caught_however_many_cycles_it_takes),
        cmocka_unit_test(a_mode_that_grows_in_the_form_alone_is_caught),
        cmocka_unit_test(only_the_horizon_that_is_analysed_counts),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
