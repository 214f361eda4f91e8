/* Tables of inputs, as people save them. */
#include "support/runs.h"

static const char MODEL[] = "variable x\ninput u, w\nequation x = u + 10*w\nhorizon 2\nstep 0.25\n";

static double expected(double t)
{
    return t < 0.5 ? 1 + 3 * t - 20 * t : 2.5 - 10 + (t - 0.5) * 10;
}

static void check_file(const char *path)
{
    assert_curve(run_text(MODEL, OPTIONS(.input_file = path)), "x", expected, 1e-12);
}

static void forms_of_one_table(void **state)
{
    (void)state;
    static const char *const forms[] = {
        "t,u,w\n0,1,0\n0.5,2.5,-1\n2,2.5,0.5\n",
        "\xEF\xBB\xBFt,u,w\r\n0,1,0\r\n0.5,2.5,-1\r\n2,2.5,0.5",
        "t;u;w\n0;1;0\n0,5;2,5;-1\n2;2,5;0,5\n",
        "sep=;\nt;u;w;\n0;1;0;\n0.5;2.5;-1;\n2;2.5;.5;\n;;;\n",
        "t\tu\tw\n0\t1\t0\n0,5\t2,5\t-1\n2\t2,5\t5,0E-1\n",
        "\"t\",\"u\",\"w\"\n\"0\",\"1\",\"0\"\n\"0,5\",\"2,5\",\"-1\"\n\"2\",\"2,5\",\"0,5\"\n",
        "W, Time (s), U [V]\n0, 0, +1\n\u22121, 5.0D-1, 2.5\n0.5, 2, 2.5\n",
        "Samples of u and w\n\nt,u,w\n# first\n0,1,0\n\n0.5,2.5,-1\n2,2.5,0.5\n",
        "# t u w\n  0    1    0\n  0.5  2.5 -1\n  2    2.5  0.5 \n",
        ",t,u,remark,w\n0,0,1,\"a, \"\"b\"\"\",0\n1,0.5,2.5,,-1\n2,2,2.5,c,0.5\n",
        "Zeit;u;w\n0;1;0\n0,5;2,5;-1\n2;2,5;0,5\n",
        "0,1,0\n0.5,2.5,-1\n2,2.5,0.5\n",
    };
    for (int i = 0; i < DAEX_LENGTH(forms); i++)
        check_file(write_file("in.csv", forms[i]));

    char wide[256] = "\xFF\xFE";
    for (size_t i = 0; forms[2][i]; i++)
        wide[2 + 2 * i] = forms[2][i];
    check_file(write_bytes("wide.csv", wide, 2 + 2 * strlen(forms[2])));
}

static void faults_have_a_line_and_a_cause(void **state)
{
    (void)state;
    static const struct {
        const char *table, *cause;
        int line;
    } faults[] = {
        {"", "no header", 1},
        {"t,v\n0,1\n", "no header", 1},
        {"0,1\n", "no header", 1},
        {"t,u\n", "no rows", 0},
        {"u,w\n0,1\n", "no column holds the time", 1},
        {"t,u,U\n0,1,1\n", "a second column for u", 1},
        {"t [ms],u\n0,1\n", "\"ms\"", 1},
        {"t,u\n0,1\n1,\n", "missing", 3},
        {"t,u,w\n0,1,2\n1,2\n", "2 of the header's 3", 3},
        {"t,u\n0,1\n0,5,2,5\n", "more fields", 3},
        {"t,u\n0,1\n1,NaN\n", "\"NaN\" is not", 3},
        {"t,u\n0,1\n#N/A,2\n", "\"#N/A\" is not", 3},
        {"t,u\n0,1\n,#REF!\n", "missing", 3},
        {"t,u\n0,1e999\n", "not a finite number", 2},
        {"t;u\n0;1.234,5\n", "not a finite number", 2},
        {"t,u\n0,1\n2,1\n1,1\n", "goes back", 4},
        {"t;u\n0;0,5\n1;1.250\n", "both 1.250 and 0,5", 3},
        {"t;u\n0;5\n1;1.250\n", "1.250 is ambiguous", 3},
        {"t,u\n0,5\n1,\"1,250\"\n", "1,250 is ambiguous", 3},
    };
    for (int i = 0; i < DAEX_LENGTH(faults); i++) {
        const char *path = write_file("in.csv", faults[i].table);
        const daex_message *error = refusal(MODEL, OPTIONS(.input_file = path), DAEX_BAD_INPUT);
        assert_contains(error->text, faults[i].cause);
        assert_string_equal(error->file, path);
        assert_int_equal(error->line, faults[i].line);
    }
    refusal(MODEL, OPTIONS(.input_file = scratch("none.csv")), DAEX_IO);
}

static void gaps_are_named(void **state)
{
    (void)state;
    const char *path = write_file("in.csv", "t,u,ww\n0.5,1,7\n1,2,7\n1,4,7\n");
    const daex_trajectory *t = run_text(MODEL, OPTIONS(.input_file = path));
    const char *notes = test_notes();
    assert_contains(notes, "no such input: ww");
    assert_contains(notes, "covers only t = 0.5 to 1");
    assert_contains(notes, "w = 0");
    const double x[] = {1, 1, 1, 1.5, 4, 4, 4, 4, 4};
    for (int row = 0; row < DAEX_LENGTH(x); row++)
        assert_near(value_at(t, row, "x"), x[row], 1e-12);
}

static void table_comes_between_a_constant_and_a_drive(void **state)
{
    (void)state;
    const char *path = write_file("in.csv", "t,a,b\n0,1,1\n7,1,1\n");
    const daex_trajectory *t = run_text("variable x\ninput a, b, c\nequation x = a + b + c\n"
                                        "drive a = 100\ndrive b = 100\ndrive c = 100\n",
                                        OPTIONS(.input_file = path, INPUTS("a=10")));
    assert_near(value_at(t, 0, "x"), 111, 1e-12);
    assert_near(t->time[t->rows - 1], 7, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(forms_of_one_table),
        cmocka_unit_test(faults_have_a_line_and_a_cause),
        cmocka_unit_test(gaps_are_named),
        cmocka_unit_test(table_comes_between_a_constant_and_a_drive),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
