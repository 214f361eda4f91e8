/* Meshes of milliohms that picoamps drive: simulate is right, or says that it may not be. */
#include "support/support.h"

#include <stdio.h>

/* `each` has the values of a capacitor and of a current source at every node, or NULL. */
static void write_mesh(int side, const char *const each[2], const char *more)
{
    FILE *file = fopen(scratch("mesh.cir"), "w");
    require(file);
    fputs("A mesh\n", file);
    for (int k = 0; k < side * side; k++) {
        const double ohms = 1e-3 * (0.3 + (k * 7 % 11) / 7.0);
        if (k % side + 1 < side)
            fprintf(file, "Rh%d n%d n%d %.17g\n", k, k, k + 1, ohms);
        if (k + side < side * side)
            fprintf(file, "Rv%d n%d n%d %.17g\n", k, k, k + side, 2e-3 - ohms);
        if (each[0])
            fprintf(file, "C%d n%d 0 %s\n", k, k, each[0]);
        if (each[1])
            fprintf(file, "I%d 0 n%d %s\n", k, k, each[1]);
    }
    fprintf(file, "%s.print tran v(n0)\n.end\n", more);
    require(fclose(file) == 0);
}

static void assert_right_or_said(double right)
{
    const outcome run = run_daex("simulate mesh.cir -o out.csv && tail -1 out.csv | cut -d, -f2");
    if (run.status != 0) {
        assert_int_equal(run.status, 3);
        return;
    }
    const char *said = strstr(run.err, "results by ");
    assert_near(strtod(run.out, NULL), right,
                right * (said ? 10 * strtod(said + strlen("results by "), NULL) : 1e-6));
}

static void a_teraohm_to_the_ground(void **state)
{
    (void)state;
    write_mesh(20, (const char *[]){NULL, NULL}, "I1 0 n399 1p\nRg n0 0 1e12\n.tran 1 10\n");
    assert_right_or_said(1);
}

static void a_slow_charge_is_no_equilibrium(void **state)
{
    (void)state;
    write_mesh(33, (const char *[]){"1p ic=5", "10p"}, ".tran 0.01 0.1 uic\n");
    assert_right_or_said(6);
}

static void a_slow_discharge(void **state)
{
    (void)state;
    write_mesh(33, (const char *[]){"1p ic=5", NULL}, "Rg n0 0 1e11\n.tran 10 100 uic\n");
    assert_right_or_said(5 * exp(-100 / (1e11 * 33 * 33e-12)));
}

static void nodeset_is_refused_as_a_start(void **state)
{
    (void)state;
    write_file("rc.cir", "RC\nR1 b 0 1k\nC1 b 0 1u\n.nodeset V(b)=2\n.tran 10u 10m uic\n.end\n");
    assert_contains(run_daex("simulate rc.cir -o out.csv").err, "starts from .nodeset");
}

/* A chain of 1 pF at 5 V loses 1 pA, so it is at 3 V in the end. One rounding of a sum of its
 * conductances leaks more than that. The longer chain's pencil loses E altogether. */
static void no_verdict_rests_on_lost_digits(void **state)
{
    (void)state;
    static const int sizes[] = {30, 250, 600};
    for (int k = 0; k < DAEX_LENGTH(sizes); k++) {
        FILE *file = fopen(scratch("mesh.cir"), "w");
        require(file);
        fputs("A chain\nI1 n0 0 1p\nC0 n0 0 1p ic=5\n", file);
        for (int i = 1; i < sizes[k]; i++)
            fprintf(file, "R%d n%d n%d 10m\nC%d n%d 0 1p ic=5\n", i, i - 1, i, i, i);
        fprintf(file, ".tran %g %d uic\n.print tran v(n0)\n", sizes[k] / 5.0, 2 * sizes[k]);
        require(fclose(file) == 0);
        assert_right_or_said(3);
        write_file("low.dae", "load \"mesh.cir\"\nunsafe v_n1 <= 4\n");
        const int status = run_daex("verify low.dae").status;
        assert_true(status == 1 || status == 3);
        assert_int_equal(run_daex("convert low.dae -o low.xml").status, 3);
    }
}

static void a_coefficient_near_underflow_is_named(void **state)
{
    (void)state;
    write_file("tiny.dae", "variable x\ninput u\nequation x' = -x + 1e-150*u\n");
    assert_contains(run_daex("info tiny.dae").err,
                    "tiny.dae:3:10: warning: the coefficient 1e-150");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_teraohm_to_the_ground),
        cmocka_unit_test(a_slow_charge_is_no_equilibrium),
        cmocka_unit_test(a_slow_discharge),
        cmocka_unit_test(nodeset_is_refused_as_a_start),
        cmocka_unit_test(no_verdict_rests_on_lost_digits),
        cmocka_unit_test(a_coefficient_near_underflow_is_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
