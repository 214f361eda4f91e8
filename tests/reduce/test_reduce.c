/* Small models whose coarsest partition is known by hand, each way that a merge can be wrong. */
#include "support/support.h"

#define TWINS                                                                                      \
    "variable a, b\ninput u\nequation a' = -a + u\nequation b' = -b + u\nassume u in [0, 1]\n"
/* Two states, each with a copy that has no derivative. */
#define COPIED                                                                                     \
    "variable p, q, a, b\ninput u\nequation a' = -2*a + u\nequation b' = -2*b + u\n"               \
    "equation p = 3*a\nequation 2*q = 6*b\nassume u in [0, 1]\n"

static daex_model *model_of(const char *text)
{
    daex_model *model;
    assert_ok(daex_model_read(test_context(), write_file("model.dae", text), NULL, &model));
    return model;
}

/* Such as "a=b c", in the order of the variables. */
static const char *blocks_with(const char *text, daex_reduce_options options)
{
    DAEX_OWNED_MODEL daex_model *model = model_of(text);
    daex_reduction *reduction;
    test_notes();
    assert_ok(daex_reduce(test_context(), model, &options, &reduction));
    const char *blocks = "";
    for (int i = 0; i < model->symbols.variables.count; i++) {
        int first = 0;
        while (reduction->block[first] != reduction->block[i])
            first++;
        for (int j = i; first == i && j < model->symbols.variables.count; j++)
            if (reduction->block[j] == reduction->block[i])
                blocks = formatted("%s%s%s", blocks,
                                   j > i ? "="
                                   : i   ? " "
                                         : "",
                                   daex_names_at(&model->symbols.variables, j));
    }
    daex_reduction_free(reduction);
    return blocks;
}

static const char *blocks_of(const char *text)
{
    const char *numeric = blocks_with(text, (daex_reduce_options){.method = DAEX_REDUCE_NUMERIC});
    assert_string_equal(blocks_with(text, (daex_reduce_options){0}), numeric);
    return numeric;
}

static const char *refined(const char *text)
{
    return blocks_with(text, (daex_reduce_options){.method = DAEX_REDUCE_REFINE});
}

/* For models on which all three methods must agree. */
static void expect(const char *text, const char *blocks)
{
    assert_string_equal(refined(text), blocks);
    assert_string_equal(blocks_of(text), blocks);
}

static daex_status status_of(const char *text, daex_reduce_options options)
{
    DAEX_OWNED_MODEL daex_model *model = model_of(text);
    daex_reduction *reduction;
    const daex_status status = daex_reduce(test_context(), model, &options, &reduction);
    daex_reduction_free(reduction);
    return status;
}

/* `command` on the model, with and without reduction, must end the same way. */
static outcome same_outcome(const char *command, const char *text)
{
    write_file("full.dae", text);
    assert_int_equal(run_daex("reduce full.dae -o small.dae").status, 0);
    const outcome reduced = run_daex("%s small.dae --json", command);
    assert_int_equal(reduced.status, run_daex("%s full.dae", command).status);
    return reduced;
}

static void the_papers_ode_merges_its_first_two_variables(void **state)
{
    (void)state;
    expect("matrix A = [1 2 5; 2 1 5; 3 4 7]\n", "x1=x2 x3");
}

/* {x1, x2} stay equal on the consistent points, but that is no numeric equivalence. */
static void remark_2_has_only_the_trivial_partition(void **state)
{
    (void)state;
    assert_string_equal(blocks_of("matrix E = [0 0 1; 1 0 2; -3 0 -9]\n"
                                  "matrix A = [-1 0 0; 1 -1 0; 0 2 -2]\n"),
                        "x1 x2 x3");
}

static void system_6_keeps_its_state_and_algebraic_variable_apart(void **state)
{
    (void)state;
    expect("variable x, y\nequation x' = 2*x - y\nequation 0 = 2*x - y\n", "x y");
}

static void only_the_numeric_method_merges_a_state_with_its_copy(void **state)
{
    (void)state;
    const char *text = "variable y, x\nequation y = x\nequation x' = x\ninitial x in [0, 1]\n";
    assert_string_equal(refined(text), "y x");
    assert_string_equal(blocks_of(text), "y=x");
}

static void the_constants_of_algebraic_equations_split(void **state)
{
    (void)state;
    expect("variable x, p, q, r\nequation x' = -x\nequation p = x + 1\nequation q = x + 2\n"
           "equation 3*r = 3*x + 3\n",
           "x p=r q");
}

static void each_input_and_the_constant_split_on_their_own(void **state)
{
    (void)state;
    expect("variable a, b, c, d\ninput u, v\nequation a' = -a + u\nequation b' = -b + v\n"
           "equation c' = -c + 1\nequation d' = -d + u\n",
           "a=d b c");
    expect("variable a, b\ninput u1..u9\nequation a' = -a + u1 + 1e-30*u9\n"
           "equation b' = -b + u1 + 2e-30*u9\n",
           "a b");
}

static void input_derivatives_split(void **state)
{
    (void)state;
    assert_string_equal(blocks_of("variable v, i, j, k\ninput u\nequation v = u\nequation v' = i\n"
                                  "equation 2*v' = j\nequation v' = k\n"),
                        "v i=k j");
}

static void equal_ranges_are_not_equal_values(void **state)
{
    (void)state;
    expect(TWINS "initial a in [0, 1], b in [0, 1]\n", "a b");
    assert_contains(test_notes(), "prevented 1 merge: a and b");
    expect(TWINS "initial a = 0, b in [0, 1e-30]\n", "a b");
    expect(TWINS "initial a = 1, b = 1.000000000001\n", "a b");
    expect(TWINS "initial a = 0\n", "a b");
    expect(TWINS "initial a in [0, 1], b = 2*a\n", "a b");
    expect(TWINS "initial a in [0, 1], b >= a, b <= a + 1e-9\n", "a b");
}

static void equal_values_merge_however_they_are_stated(void **state)
{
    (void)state;
    expect(TWINS "initial a = 0.5, b = 0.5\n", "a=b");
    assert_string_equal(test_notes(), "");
    expect(TWINS "initial a in [0.5, 0.5], 2*b >= 1, -b >= -0.5\n", "a=b");
    expect(TWINS "initial a in [0, 1], b = a\n", "a=b");
    expect(TWINS "initial a = u, b = u\n", "a=b");
    expect(TWINS "initial a + b = 2, a - 3*b = -2\n", "a=b");
}

static void algebraic_variables_follow_their_states(void **state)
{
    (void)state;
    expect(COPIED "initial a = 1, b = 1\n", "p=q a=b");
    expect(COPIED "initial a = 1, b = 2\n", "p q a b");
    expect(COPIED "initial a = 1, b = 1\nstart projected\n", "p=q a=b");
    assert_string_equal(blocks_of(COPIED "initial p = 3, b = 1\n"), "p=q a=b");
    assert_string_equal(blocks_of(COPIED "initial p = 3, b = 1.000001\n"), "p q a b");
}

static void a_constraint_makes_an_unnamed_state_equal(void **state)
{
    (void)state;
    assert_string_equal(blocks_of("variable z1, z2, M\ninput u\nequation z1' = u + M\n"
                                  "equation 2*z2' = -M\nequation z1 = z2\ninitial z1 in [0, 1]\n"),
                        "z1=z2 M");
}

static void unnamed_variables_start_at_zero_when_projected(void **state)
{
    (void)state;
    expect(TWINS "start projected\n", "a=b");
    expect(TWINS "initial a = 0\nstart projected\n", "a=b");
    expect(TWINS "initial a = 1\nstart projected\n", "a b");
}

/* The projection shares the momentum, so z1 = z2 from then on; but z1 = 3 is not the start. */
static void a_projected_set_is_never_substituted_where_it_differs(void **state)
{
    (void)state;
    assert_string_equal(blocks_of("variable z1, z2, M\nequation z1' = M\nequation 2*z2' = -M\n"
                                  "equation z1 = z2\ninitial z1 = 3\nstart projected\n"),
                        "z1 z2 M");
}

static void a_steady_start_merges_only_if_it_is_unique_or_stated(void **state)
{
    (void)state;
    expect(TWINS "start steady\n", "a=b");
#define DRIFTING "variable a, b\nequation a' = 0\nequation b' = 0\nstart steady\n"
    expect(DRIFTING "initial a = 1, b = 2\n", "a b");
    expect(DRIFTING "initial a = 1, b = 1\n", "a=b");
}

static void without_an_initial_set_the_condition_is_stated(void **state)
{
    (void)state;
    expect(TWINS, "a=b");
    assert_contains(test_notes(), "only for starts that are equal within each block");
    const daex_reduce_options wary = {.any_start = true};
    assert_string_equal(blocks_with(TWINS "unsafe a - b >= 1\n", wary), "a b");
    assert_string_equal(blocks_with(TWINS "horizon 1\n", wary), "a b");
}

static void kept_variables_merge_with_nothing(void **state)
{
    (void)state;
    const char *const keep[] = {"p"}, *const typo[] = {"pp"};
    assert_string_equal(blocks_with(COPIED, (daex_reduce_options){.keep = keep, .keep_count = 1}),
                        "p q a=b");
    assert_int_equal(status_of(COPIED, (daex_reduce_options){.keep = typo, .keep_count = 1}),
                     DAEX_BAD_INPUT);
    assert_contains(test_error()->text, "\"pp\"");
}

/* Two RC branches, each with a parasitic node, that differ in one place or in none. */
static void a_difference_shows_at_any_speed_and_coupling(void **state)
{
    (void)state;
    static const char *const changed[] = {"k1", "k2", "k3", "k4", "none"};
    for (int i = 0; i < DAEX_LENGTH(changed); i++) {
        const char *parameters = "";
        for (int k = 0; k < 4; k++)
            parameters = formatted("%sparameter %s = %s\n", parameters, changed[k],
                                   k == i ? "1.000001" : "1");
        const char *text = formatted("%svariable a, b, p, q, slow\ninput u\n"
                                     "equation a' = u - a + (p - a) + 1e-20*slow\n"
                                     "equation b' = u - b + (q - b) + 1e-20*k1*slow\n"
                                     "equation 1e-18*p' = a - p - 1e-6*p + 1e-25*u\n"
                                     "equation 1e-18*k2*q' = b - q - 1e-6*k3*q + 1e-25*k4*u\n"
                                     "equation 1e12*slow' = u - slow\n",
                                     parameters);
        expect(text, i < 4 ? "a b p q slow" : "a=b p=q slow");
    }
}

static void a_near_symmetry_parts_only_what_it_reaches(void **state)
{
    (void)state;
    expect("variable a, b, c, d, e\ninput u\nequation 1e-15*a' = u - a\n"
           "equation 1e-15*b' = u - b\nequation 1.000001e-15*c' = u - c\n"
           "equation 1e9*d' = a - d\nequation 1e9*e' = b - e\n",
           "a=b c d=e");
}

/* Two floating capacitors c, joined at one end by a far larger one. The order is 3, and 1 once the
 * two merge; but E is left with the rounding of c + 1e9, which looks like a capacitor to ground. */
static void digits_lost_in_a_merge_never_change_the_order(void **state)
{
    (void)state;
    write_file("floating.dae", "parameter c = 0.3, big = 1e9\nvariable a, b, p, q\ninput u\n"
                               "equation (c + big)*a' - big*b' - c*p' = u - a\n"
                               "equation (c + big)*b' - big*a' - c*q' = u - b\n"
                               "equation c*p' - c*a' = -p\nequation c*q' - c*b' = -q\n");
    assert_int_equal(run_daex("reduce floating.dae -o small.dae").status, 0);
    const outcome info = run_daex("info small.dae --json");
    assert_int_equal(json_integer_value(json_object_get(info.json, "order")), 1);
    const outcome endless = run_daex("reduce floating.dae --set c=1/3");
    assert_contains(endless.out, "No variables merge");
    assert_contains(endless.err, "a is not merged");
}

static void singular_and_nonlinear_models_are_refused(void **state)
{
    (void)state;
    const char *singular = "variable a, b\ninput u\nequation a + b = u\n"
                           "equation 0.3*a + 0.3*b = 0.3*u\n";
    assert_int_equal(status_of(singular, (daex_reduce_options){0}), DAEX_SINGULAR);
    assert_int_equal(status_of("variable a, b\nequation a' + b' = -a - b\n"
                               "equation 0.1*a' + 0.1*b' = 0.7*a + 0.7*b\n",
                               (daex_reduce_options){0}),
                     DAEX_SINGULAR);
    assert_int_equal(status_of("variable a\nequation a' = a*abs(a)\n", (daex_reduce_options){0}),
                     DAEX_BAD_INPUT);
    assert_contains(test_error()->hint, "--pod");
    assert_int_equal(status_of("variable v, i\nequation v' = i\nequation v = 1\n",
                               (daex_reduce_options){.method = DAEX_REDUCE_REFINE}),
                     DAEX_BAD_INPUT);
}

static void verdicts_on_the_initial_set_survive(void **state)
{
    (void)state;
    assert_int_equal(same_outcome("check", COPIED "initial a = 1, b = 1, p = 3\n").status, 0);
    assert_int_equal(same_outcome("check", COPIED "initial a = 1, b = 1, q = 4\n").status, 1);
    assert_int_equal(same_outcome("check", COPIED "initial a = 1, b = 1, p - q = 1\n").status, 1);
    assert_int_equal(same_outcome("check", TWINS "initial a = b\n").status, 1);
    assert_int_equal(same_outcome("check", TWINS "initial a = b\nstart projected\n").status, 1);
}

static void verdicts_on_unsafe_sets_survive(void **state)
{
    (void)state;
#define RUN COPIED "initial a in [0, 0.1], b = a\nhorizon 3\nstep 0.1\n"
    assert_int_equal(same_outcome("verify", RUN "unsafe p + q >= 2.9\n").status, 1);
    assert_int_equal(same_outcome("verify", RUN "unsafe p + q >= 3.1\n").status, 0);
    assert_int_equal(same_outcome("verify", RUN "unsafe a - b >= 0.01\n").status, 0);
    assert_int_equal(same_outcome("verify", RUN "unsafe a - b <= 0.01\n").status, 1);
    write_file("loose.dae", TWINS "unsafe a - b >= 0.01\nhorizon 3\nstep 0.1\n");
    assert_int_equal(run_daex("verify loose.dae --reduce").status, 1);
}

static void a_second_reduction_remembers_the_first(void **state)
{
    (void)state;
    DAEX_OWNED_MODEL daex_model *model = model_of(COPIED);
    const char *const keep[] = {"a"};
    daex_reduction *first, *second;
    const daex_reduce_options options = {.keep = keep, .keep_count = 1};
    model->symbols.merged_into = calloc(1, sizeof(int));
    require(model->symbols.merged_into);
    model->symbols.merged_into[0] = 1;
    assert_ok(daex_names_addf(test_context(), &model->symbols.merged, "gone"));
    assert_ok(daex_reduce(test_context(), model, &options, &first));
    assert_ok(daex_reduce(test_context(), first->model, NULL, &second));
    const daex_model *reduced = second->model;
    assert_int_equal(reduced->symbols.merged.count, 3);
    const int gone = daex_names_find(&reduced->symbols.merged, "gone", 4);
    require(gone >= 0);
    assert_string_equal(
        daex_names_at(&reduced->symbols.variables, reduced->symbols.merged_into[gone]), "p");
    daex_reduction_free(first);
    daex_reduction_free(second);
}

static daex_model *fragile;

static daex_status reduce_and_write(void)
{
    static const char *path;
    path = path ? path : scratch("out.dae");
    daex_reduction *reduction;
    daex_status status = daex_reduce(test_context(), fragile, NULL, &reduction);
    if (status == DAEX_OK)
        status = daex_model_write(test_context(), reduction->model, path, "comment");
    daex_reduction_free(reduction);
    return status;
}

static void every_allocation_may_fail(void **state)
{
    (void)state;
    static const char *const texts[] = {
        COPIED "output y = p + q\ninitial a = b, p in [0, 1]\nstart projected\nunsafe a >= 1\n"
               "drive u = 1\n",
        "variable a, b, c, p\nequation 1e-9*a' + 1e-9*c' = 2*p - a - c\n"
        "equation 1e-9*c' = p - c\nequation 1.0000000000002e-9*b' = p - b\nequation p = 1\n"
        "initial a = 0, b = 0\n"};
    for (int i = 0; i < DAEX_LENGTH(texts); i++) {
        fragile = model_of(texts[i]);
        assert_ok(reduce_and_write());
        fail_each_allocation(reduce_and_write);
        daex_model_free(fragile);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_papers_ode_merges_its_first_two_variables),
        cmocka_unit_test(remark_2_has_only_the_trivial_partition),
        cmocka_unit_test(system_6_keeps_its_state_and_algebraic_variable_apart),
        cmocka_unit_test(only_the_numeric_method_merges_a_state_with_its_copy),
        cmocka_unit_test(the_constants_of_algebraic_equations_split),
        cmocka_unit_test(each_input_and_the_constant_split_on_their_own),
        cmocka_unit_test(input_derivatives_split),
        cmocka_unit_test(equal_ranges_are_not_equal_values),
        cmocka_unit_test(equal_values_merge_however_they_are_stated),
        cmocka_unit_test(algebraic_variables_follow_their_states),
        cmocka_unit_test(a_constraint_makes_an_unnamed_state_equal),
        cmocka_unit_test(unnamed_variables_start_at_zero_when_projected),
        cmocka_unit_test(a_projected_set_is_never_substituted_where_it_differs),
        cmocka_unit_test(a_steady_start_merges_only_if_it_is_unique_or_stated),
        cmocka_unit_test(without_an_initial_set_the_condition_is_stated),
        cmocka_unit_test(kept_variables_merge_with_nothing),
        cmocka_unit_test(a_difference_shows_at_any_speed_and_coupling),
        cmocka_unit_test(a_near_symmetry_parts_only_what_it_reaches),
        cmocka_unit_test(digits_lost_in_a_merge_never_change_the_order),
        cmocka_unit_test(singular_and_nonlinear_models_are_refused),
        cmocka_unit_test(verdicts_on_the_initial_set_survive),
        cmocka_unit_test(verdicts_on_unsafe_sets_survive),
        cmocka_unit_test(a_second_reduction_remembers_the_first),
        cmocka_unit_test(every_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
