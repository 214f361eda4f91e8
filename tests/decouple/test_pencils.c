/* Pencils of known structure, in random units: never wrong, and seldom undecided. */
#include "decouple/weierstrass.h"

static known_system known;

/* Returns whether the case was decided. */
static bool check_regular(int seed, mixing how)
{
    daex_random random = {(uint64_t)seed};
    int derivatives[MOST];
    make_weierstrass(&known, seed % 5, &random, derivatives);
    mix(&known, how, &random);
    choose_units(&known, &random, 6);
    DAEX_OWNED_MODEL daex_model *model = model_of(&known);
    DAEX_AUTO(daex_explicit) form = {0};
    daex_system *system = NULL;
    daex_status status = daex_decouple(test_context(), model, NULL, &system);
    if (status == DAEX_OK) {
        const daex_summary *found = daex_system_summary(system);
        if (found->index != known.index || found->order != known.order)
            fail_msg("seed %d: index %d and order %d, not %d and %d", seed, found->index,
                     found->order, known.index, known.order);
        for (int k = 0; k < known.inputs; k++)
            if (found->input_derivatives[k] != derivatives[k])
                fail_msg("seed %d: derivative %d, not %d", seed, found->input_derivatives[k],
                         derivatives[k]);
        status = daex_explicit_build(test_context(), system->decoupled, system->model->spec.horizon,
                                     &form);
    }
    for (int decade = -1; status == DAEX_OK && decade <= 1; decade++) {
        const double error = response_error(&known, system, &form, pow(10, decade), &random);
        if (error > 1e-6 && error <= form.error) /* a warning has named a larger one */
            status = DAEX_UNDECIDED;
        else if (!(error <= 1e-6))
            fail_msg("seed %d: response off by %g at 1e%d", seed, error, decade);
    }
    daex_system_free(system);
    if (status != DAEX_OK && status != DAEX_UNDECIDED)
        fail_msg("seed %d: %s", seed, test_error()->text);
    return status == DAEX_OK;
}

static void check_family(mixing how)
{
    const int cases = case_count(500);
    int undecided = 0;
    for (int seed = 0; seed < cases; seed++)
        undecided += !check_regular(seed, how);
    print_message("%d of %d undecided\n", undecided, cases);
    assert_true(undecided <= cases / 50);
}

static void mixed_by_whole_numbers(void **state)
{
    (void)state;
    check_family(MIX_INTEGER);
}

static void mixed_by_real_numbers(void **state)
{
    (void)state;
    check_family(MIX_REAL);
}

static void mixed_by_rotations(void **state)
{
    (void)state;
    check_family(MIX_ROTATE);
}

static void singular_pencils_are_refused(void **state)
{
    (void)state;
    const int cases = case_count(600);
    int undecided = 0;
    for (int seed = 0; seed < cases; seed++) {
        daex_random random = {(uint64_t)seed};
        int derivatives[MOST];
        make_weierstrass(&known, seed % 4, &random, derivatives);
        add_singular_blocks(&known, &random);
        mix(&known, (mixing)(seed % 3), &random);
        choose_units(&known, &random, 6);
        DAEX_OWNED_MODEL daex_model *model = model_of(&known);
        daex_system *system = NULL;
        const daex_status status = daex_decouple(test_context(), model, NULL, &system);
        if (status != DAEX_SINGULAR && status != DAEX_UNDECIDED)
            fail_msg("seed %d: status %d", seed, status);
        undecided += status == DAEX_UNDECIDED;
    }
    print_message("%d of %d undecided\n", undecided, cases);
    assert_true(undecided <= cases / 50);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(mixed_by_whole_numbers),
        cmocka_unit_test(mixed_by_real_numbers),
        cmocka_unit_test(mixed_by_rotations),
        cmocka_unit_test(singular_pencils_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
