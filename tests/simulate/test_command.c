/* daex simulate as a user meets it, and its main path when memory runs out. */
#include "support/runs.h"

static const char RAMP[] = "variable x, y\ninput u\nequation x' = u\nequation y = 2*x\n"
                           "assume u in [0, 8]\ninitial x = 1\nhorizon 1\nstep 0.25\n";

static const char *table_of(const char *model, const char *options)
{
    write_file("m.dae", model);
    assert_int_equal(run_daex("simulate m.dae -o m.csv %s", options).status, 0);
    return read_file(scratch("m.csv"));
}

static void columns_and_rows(void **state)
{
    (void)state;
    assert_contains(table_of(RAMP, "--method sparse"), "t,x,y\n0,1,2\n");
    const char *observed = formatted("%soutput z = y + u\n", RAMP);
    assert_string_equal(table_of(RAMP, ""), "t,x,y\n0,1,2\n0.25,2,4\n0.5,3,6\n0.75,4,8\n1,5,10\n");
    assert_string_equal(table_of(observed, "--step 5"), "t,z\n0,6\n1,14\n");
    assert_string_equal(table_of(observed, "--all --step 1"), "t,x,y\n0,1,2\n1,5,10\n");
    assert_string_equal(table_of(observed, "--columns u,z --columns x --step 1"),
                        "t,u,z,x\n0,4,6,1\n1,4,14,5\n");
    assert_string_equal(table_of(RAMP, "--columns u --input u=2 --step 0.1 --horizon 0.35"),
                        "t,u\n0,2\n0.1,2\n0.2,2\n0.3,2\n0.35,2\n");
    assert_string_equal(table_of(RAMP, "--initial y=6,u=1 --step 1"), "t,x,y\n0,3,6\n1,4,8\n");
}

static void json_and_plots(void **state)
{
    (void)state;
    write_file("m.dae", formatted("%soutput z = y + u\n", RAMP));
    const outcome run = run_daex("simulate m.dae -o m.csv --plot m.svg --json");
    assert_int_equal(run.status, 0);
    assert_int_equal(json_integer_value(json_object_get(run.json, "rows")), 5);
    assert_string_equal(json_string_value(json_array_get(json_object_get(run.json, "columns"), 0)),
                        "z");
    assert_contains(read_file(scratch("m.svg")), ">z</text>");
    assert_int_equal(run_daex("simulate m.dae -o m.csv --plot m.svg --phase x,y").status, 0);
    assert_contains(read_file(scratch("m.svg")), ">start</text>");
    assert_contains(read_file(scratch("m.csv")), "t,z,x,y\n");
}

static void failure_leaves_older_files(void **state)
{
    (void)state;
    static const struct {
        const char *options, *cause;
        int status;
    } failures[] = {
        {"", "--output is missing", 2},
        {"-o old.csv --plot no/such.svg", "no/such.svg", 2},
        {"-o old.csv --plot ./old.csv", "same file", 2},
        {"-o old.csv --input-file old.csv", "overwrite", 2},
        {"-o old.csv --phase x,y", "--plot", 2},
        {"-o old.csv --plot p.svg --phase x,q", "named q", 2},
        {"-o old.csv --input in.csv", "--input-file", 2},
        {"-o old.csv --initial x=1,y=1", "cannot start", 1},
        {"-o old.csv --input u=1e308 --horizon 10", "overflows", 2},
    };
    write_file("m.dae", RAMP);
    write_file("old.csv", "old");
    for (int i = 0; i < DAEX_LENGTH(failures); i++) {
        const outcome run = run_daex("simulate m.dae %s", failures[i].options);
        assert_contains(run.err, failures[i].cause);
        assert_int_equal(run.status, failures[i].status);
        assert_string_equal(read_file(scratch("old.csv")), "old");
        assert_null(read_file(scratch("p.svg")));
    }
}

static const daex_system *subject;
static daex_simulate_options options;
static daex_trajectory_files files;

static daex_status simulate_and_save(void)
{
    daex_trajectory *trajectory;
    DAEX_TRY(daex_simulate(test_context(), subject, &options, &trajectory));
    const daex_status status = daex_trajectory_save(test_context(), trajectory, &files);
    daex_trajectory_free(trajectory);
    return status;
}

static void out_of_memory(void **state)
{
    (void)state;
    subject = load_text("variable x, y\ninput a, b, c\nequation x' = a + b + c - y\n"
                        "equation y = 2*x\nassume a' = -a, b in [0, 1]\ninitial x in [0, 1]\n"
                        "step 0.5\napproximate \"test\"\n");
    options = OPTIONS(INITIAL("y=4"), .input_file = write_file("in.csv", "t,c,d\n0,0,0\n1,1,1\n"));
    files = (daex_trajectory_files){scratch("m.csv"), scratch("m.svg")};
    for (int i = 0; i < 2; i++) {
        options.method = both_methods[i];
        fail_each_allocation(simulate_and_save);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(columns_and_rows),
        cmocka_unit_test(json_and_plots),
        cmocka_unit_test(failure_leaves_older_files),
        cmocka_unit_test(out_of_memory),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
