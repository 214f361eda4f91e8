/* The options that all commands share, and those that stand for a statement. */
#include "support/support.h"

#include <math.h>

/* Two equal branches on one source. */
static const char MODEL[] = "parameter k = 2\nvariable a, b, c, d\ninput u\n"
                            "equation a' = -k*a + u\nequation b' = -k*b + u\n"
                            "equation c' + d' = -c + a\nequation c' + 3*d' = -d + b\n"
                            "assume u constant\nstart steady\ninitial u in [1, 2]\nunsafe a >= 3\n";
static const char TIMES[] = "horizon 2\nstep 0.125\n";

typedef struct command {
    const char *line;
    const char *file; /* that it writes, or NULL */
    bool has_times;   /* takes --horizon and --step */
} command;

static const command COMMANDS[] = {
    {"info m.dae", NULL, false},
    {"check m.dae --all", NULL, false},
    {"decouple m.dae -o out.mat", NULL, false},
    {"convert m.dae -o out.xml", "out.xml", false},
    {"reduce m.dae -o out.dae", "out.dae", false},
    {"reduce m.dae --pod 1e-4 -o out.dae", "out.dae", true},
    {"simulate m.dae -o out.csv", "out.csv", true},
    {"verify m.dae --trace out.csv --plot out.svg", "out.svg", true},
    {"prove m.dae --plot out.svg", "out.svg", false},
};

/* The file that the command writes, or else what it prints. */
static const char *result_of(const command *c, const char *model, const char *options)
{
    write_file("m.dae", model);
    const outcome result = run_daex("%s %s", c->line, options);
    if (result.status != 0)
        fail_msg("%s %s: %s", c->line, options, result.err);
    return c->file ? read_file(scratch(c->file)) : result.out;
}

static void a_setting_means_the_same_as_the_parameter(void **state)
{
    (void)state;
    const char *usual = formatted("%s%s", MODEL, TIMES);
    const char *changed = formatted("parameter k = 4%s", strchr(usual, '\n'));
    for (int i = 0; i < DAEX_LENGTH(COMMANDS); i++) {
        const command *c = &COMMANDS[i];
        const char *set = result_of(c, usual, "--set k=4");
        assert_string_equal(set, result_of(c, changed, ""));
        if (c->file)
            assert_string_not_equal(set, result_of(c, usual, ""));
        assert_int_equal(run_daex("%s --set nothing=4", c->line).status, 2);
    }
}

static void times_mean_the_same_as_their_statements(void **state)
{
    (void)state;
    for (int i = 0; i < DAEX_LENGTH(COMMANDS); i++) {
        const command *c = &COMMANDS[i];
        if (!c->has_times)
            continue;
        const char *stated = result_of(c, formatted("%s%s", MODEL, TIMES), "");
        assert_string_equal(stated, result_of(c, MODEL, "--horizon 2 --step 0.125"));
        assert_string_equal(stated, result_of(c, formatted("%shorizon 1e-7\nstep 1e-9\n", MODEL),
                                              "--horizon 2 --step 0.125"));
    }
}

/* The pencil is regular by its twelfth digit, and singular if that is called noise. */
static void every_command_obeys_the_rank_tolerance(void **state)
{
    (void)state;
    write_file("m.dae",
               "variable a, b, c, d, p, q\ninput u\nequation a' = -a + u\nequation b' = -b + u\n"
               "equation c' = a - c\nequation d' = b - d\n"
               "equation p + q = a\nequation p + 1.000000000001*q = a\n"
               "assume u = 1\ninitial a = 0, b = 0, c = 0, d = 0\nunsafe a >= 3\nhorizon 2\n");
    for (int i = 0; i < DAEX_LENGTH(COMMANDS); i++) {
        const outcome forced = run_daex("%s --rank-tol 1e-6", COMMANDS[i].line);
        assert_int_equal(forced.status, 2);
        assert_contains(forced.err, "singular");
        const outcome bad = run_daex("%s --rank-tol banana", COMMANDS[i].line);
        assert_int_equal(bad.status, 2);
        assert_contains(bad.err, "--rank-tol takes a positive number");
    }
}

static void every_command_reports_as_it_is_asked_to(void **state)
{
    (void)state;
    write_file("m.dae", formatted("%s%s", MODEL, TIMES));
    for (int i = 0; i < DAEX_LENGTH(COMMANDS); i++) {
        const char *line = COMMANDS[i].line;
        assert_true(json_is_object(run_daex("%s --json", line).json));
        assert_string_equal(run_daex("%s --quiet", line).err, "");
        assert_contains(run_daex("%s --timing", line).err, "time: ");
        assert_contains(run_daex("%s --help", line).out, "--rank-tol TOL");
    }
}

static void an_option_without_effect_earns_a_warning(void **state)
{
    (void)state;
    write_file("m.dae", formatted("%s%s", MODEL, TIMES));
    assert_contains(run_daex("reduce m.dae --horizon 3").err,
                    "warning: --horizon has no effect without --pod");
    assert_contains(run_daex("example rlc -o . --rank-tol 1e-6").err, "--rank-tol has no effect");
}

/* At a gain of 1e6, v_o = -R C v_in', whose amplitude is 3.3 mV. */
static void accuracy_is_checked_over_the_horizon_of_the_option(void **state)
{
    (void)state;
    write_file("m.cir", "Differentiator\nV1 in 0 SIN(0 1 16)\nC1 in m 1n\nRf m o 33k\nE1 o 0 0 m "
                        "1e6\nC2 o l 2.2u\nRl l 0 10k\n.tran 1n 200n\n.end\n");
    assert_int_equal(run_daex("simulate m.cir --horizon 0.2 --step 0.004 -o out.csv").status, 0);
    const char *row = strchr(read_file(scratch("out.csv")), '\n') + 1;
    int rows = 0;
    while ((row = strchr(row, '\n') + 1), *row) {
        char *end;
        const double t = strtod(row, &end), omega = 32 * M_PI;
        for (int column = 1; column < 3; column++)
            end = strchr(end + 1, ',');
        assert_near(strtod(end + 1, NULL), -33e-6 * omega * cos(omega * t), 1e-7);
        rows++;
    }
    assert_int_equal(rows, 50);
}

static void two_paths_to_one_new_file_are_refused(void **state)
{
    (void)state;
    write_file("m.dae", formatted("%s%s", MODEL, TIMES));
    assert_int_equal(run_daex("simulate m.dae -o new.csv --plot ./new.csv").status, 2);
    assert_int_equal(run_daex("verify m.dae --set k=0.5 --trace new.csv --plot ./new.csv").status,
                     2);
    assert_null(read_file(scratch("new.csv")));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_setting_means_the_same_as_the_parameter),
        cmocka_unit_test(times_mean_the_same_as_their_statements),
        cmocka_unit_test(every_command_obeys_the_rank_tolerance),
        cmocka_unit_test(every_command_reports_as_it_is_asked_to),
        cmocka_unit_test(an_option_without_effect_earns_a_warning),
        cmocka_unit_test(accuracy_is_checked_over_the_horizon_of_the_option),
        cmocka_unit_test(two_paths_to_one_new_file_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
